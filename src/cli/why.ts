import { nearestName } from '../errors/wording.js';
import { printable, type Arrow, type Drawing } from '../graph/drawing.js';
import { Failure } from './failure.js';

/** Levels beyond this are not indented further, or a long chain would print quadratic text. */
const MAX_INDENT = 40;

function titleOf({ boxes }: Drawing, index: number, edge = ''): string {
  const { name, detail, location } = boxes[index]!;
  return `${name} (${detail})${edge && ` [${edge}]`}${location && ` ${location}`}`;
}

/** The tree of all that needs the box `root`. Each box is expanded once, so it stays linear. */
function dependentsOf(drawing: Drawing, root: number): string[] {
  const incoming = drawing.boxes.map((): Arrow[] => []);
  for (const arrow of drawing.arrows) incoming[arrow.to]!.push(arrow);
  const lines: string[] = [];
  const expanded = new Set<number>();
  const pending: [Arrow, number][] = [];
  const expand = (box: number, depth: number): void => {
    expanded.add(box);
    for (const arrow of incoming[box]!.toReversed()) pending.push([arrow, depth]);
  };
  expand(root, 1);
  for (let next; (next = pending.pop());) {
    const [{ from, label }, depth] = next;
    const isRepeat = expanded.has(from) && incoming[from]!.length > 0;
    const indent = '  '.repeat(Math.min(depth, MAX_INDENT));
    lines.push(`${indent}${titleOf(drawing, from, label)}${isRepeat ? ', as above' : ''}`);
    if (!isRepeat) expand(from, depth + 1);
  }
  return lines;
}

/** For each service called `name`: what needs it, by every route, and what it needs itself. */
export function why(drawing: Drawing, name: string): string {
  const names = drawing.boxes.map((box) => box.name);
  const wanted = printable(name);
  const found = [...names.keys()].filter((index) => names[index] === wanted);
  if (found.length === 0) {
    const near = nearestName(wanted, names);
    const hint = near ? `Did you mean ${near}?` : 'Run "tenon graph" to see them all.';
    throw new Failure(`No service is named ${wanted}. ${hint}`);
  }
  const list = (heading: string, lines: string[]): string =>
    lines.length > 0 ? `${heading}:\n${lines.join('\n')}\n` : `${heading} nothing declared.\n`;
  const reports = found.map((index) => {
    const needs = drawing.arrows
      .filter(({ from }) => from === index)
      .map(({ to, label }) => `  ${titleOf(drawing, to, label)}`);
    const dependents = dependentsOf(drawing, index);
    return `${titleOf(drawing, index)}\n${list('Needed by', dependents)}${list('Needs', needs)}`;
  });
  return reports.join('\n');
}
