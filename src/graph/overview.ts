import type { Drawing } from './drawing.js';

/** A hub has at least `dependents` direct dependents. The page lists at most `limit` hubs. */
const HUB = { dependents: 8, limit: 8 };

/** The boxes of one module. The group with an empty name holds the boxes that have no module. */
export interface Group {
  readonly name: string;
  readonly members: readonly number[];
}

/**
 * Groups the boxes by module, with dependent modules first. A missing key joins the module of a
 * service that asks for it. Returns no groups if no box has a module.
 */
export function groupsOf({ boxes, arrows }: Drawing, layers: readonly number[][]): Group[] {
  const homes = boxes.map(({ module }) => module);
  if (!homes.some(Boolean)) return [];
  for (const { from, to } of arrows) if (boxes[to]!.isMissing) homes[to] ||= homes[from]!;

  const groups = new Map<string, { members: number[]; depths: number }>();
  layers.forEach((layer, depth) => {
    for (const box of layer) {
      const group = groups.get(homes[box]!) ?? { members: [], depths: 0 };
      groups.set(homes[box]!, group);
      group.members.push(box);
      group.depths += depth;
    }
  });
  return [...groups]
    .sort(([, a], [, b]) => a.depths / a.members.length - b.depths / b.members.length)
    .map(([name, { members }]) => ({ name, members }));
}

/** Returns the hubs, such as a logger, whose many arrows clutter the page. The most needed is first. */
export function hubsOf({ boxes, arrows }: Drawing): number[] {
  const dependents = boxes.map(() => 0);
  for (const { to } of arrows) dependents[to]!++;
  return [...boxes.keys()]
    .filter((box) => dependents[box]! >= HUB.dependents)
    .sort((a, b) => dependents[b]! - dependents[a]!)
    .slice(0, HUB.limit);
}
