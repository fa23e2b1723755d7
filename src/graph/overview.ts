import type { Drawing } from './drawing.js';

/** A hub has at least this many dependents, and only this many hubs are named. */
const HUB = { dependents: 8, limit: 8 };

/** The boxes of one module, or with an empty name those of none. */
export interface Group {
  readonly name: string;
  readonly members: readonly number[];
}

/**
 * The boxes by module, with the modules that lie early in `layers` first. A missing key goes with a
 * service that asks for it. There are no groups if no box has a module.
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

/** The boxes that so many others need that their arrows bury the rest, most needed first. */
export function hubsOf({ boxes, arrows }: Drawing): number[] {
  const dependents = boxes.map(() => 0);
  for (const { to } of arrows) dependents[to]!++;
  return [...boxes.keys()]
    .filter((box) => dependents[box]! >= HUB.dependents)
    .sort((a, b) => dependents[b]! - dependents[a]!)
    .slice(0, HUB.limit);
}
