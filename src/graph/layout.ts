import type { Drawing } from './drawing.js';

/** How many times the order inside the layers is refined. */
const SWEEPS = 8;

/** Orders dependents before their dependencies. Only an edge that closes a cycle points backwards. */
function topologicalOrder(targets: readonly number[][]): number[] {
  const finished: number[] = [];
  const nextTarget = new Map<number, number>();
  for (const root of targets.keys()) {
    const path = nextTarget.has(root) ? [] : [root];
    while (path.length > 0) {
      const box = path.at(-1)!;
      const next = nextTarget.get(box) ?? 0;
      nextTarget.set(box, next + 1);
      const target = targets[box]![next];
      if (target === undefined) finished.push(path.pop()!);
      else if (!nextTarget.has(target)) path.push(target);
    }
  }
  return finished.reverse();
}

/**
 * Puts the boxes in layers, each box after all that depend on it, and orders every layer so that
 * linked boxes lie level with each other. The page turns the layers into columns.
 */
export function layersOf({ boxes, arrows }: Drawing): number[][] {
  const targets = boxes.map((): number[] => []);
  const neighbours = boxes.map((): number[] => []);
  for (const { from, to, kind } of arrows) {
    neighbours[from]!.push(to);
    neighbours[to]!.push(from);
    // A lazy edge usually closes a cycle, so it is left out here and may be drawn backwards.
    if (kind !== 'lazy') targets[from]!.push(to);
  }
  const needed = new Set(targets.flat());
  for (const { from, to, kind } of arrows) {
    if (kind === 'lazy' && targets[to]!.length === 0 && !needed.has(to)) targets[from]!.push(to);
  }

  const depths = boxes.map(() => 0);
  const layers: number[][] = [];
  const placed = new Set<number>();
  for (const box of topologicalOrder(targets)) {
    const depth = depths[box]!;
    (layers[depth] ??= []).push(box);
    placed.add(box);
    for (const target of targets[box]!) {
      if (!placed.has(target)) depths[target] = Math.max(depths[target]!, depth + 1);
    }
  }

  // A height is a box's place in its layer, from 0 to 1. A box with no links goes last.
  const heights = boxes.map(() => 0);
  const measure = (layer: number[]): void =>
    layer.forEach((box, row) => (heights[box] = (row + 0.5) / layer.length));
  const pull = (linked: number[]): number =>
    linked.length > 0 ? linked.reduce((sum, box) => sum + heights[box]!, 0) / linked.length : 1;
  for (const layer of layers) measure(layer.sort((a, b) => a - b));
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const layer of sweep % 2 ? layers.toReversed() : layers) {
      const pulls = new Map(layer.map((box) => [box, pull(neighbours[box]!)]));
      measure(layer.sort((a, b) => pulls.get(a)! - pulls.get(b)!));
    }
  }
  return layers;
}
