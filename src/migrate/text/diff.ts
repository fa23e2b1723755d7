const CONTEXT = 3;

/** The lines of a shortest edit from `a` to `b`, each with ' ', '-' or '+' in front (Myers, 1986). */
function editScript(a: readonly string[], b: readonly string[]): string[] {
  // rounds[d] holds, for each diagonal k = x - y, how far into `a` a path with d edits gets.
  const rounds: Map<number, number>[] = [new Map([[1, 0]])];
  const comesFromAbove = (last: Map<number, number>, k: number): boolean =>
    (last.get(k - 1) ?? -1) < (last.get(k + 1) ?? -1);
  for (let d = 0; (rounds.at(-1)!.get(a.length - b.length) ?? -1) < a.length || d === 0; d++) {
    const [last, round] = [rounds.at(-1)!, new Map<number, number>()];
    for (let k = -d; k <= d; k += 2) {
      let x = comesFromAbove(last, k) ? last.get(k + 1)! : last.get(k - 1)! + 1;
      while (x < a.length && a[x] === b[x - k]) x++;
      round.set(k, x);
    }
    rounds.push(round);
  }
  const script: string[] = [];
  let [x, k] = [a.length, a.length - b.length];
  for (let d = rounds.length - 2; d >= 0; d--) {
    const isInsertion = comesFromAbove(rounds[d]!, k);
    const previous = rounds[d]!.get(isInsertion ? k + 1 : k - 1)!;
    while (x > previous + Number(!isInsertion)) script.push(` ${a[--x]}`);
    if (d > 0) script.push(isInsertion ? `+${b[x - k - 1]}` : `-${a[--x]}`);
    k += isInsertion ? 1 : -1;
  }
  return script.reverse();
}

const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

/** The change of one file as a unified diff. A new file has no `before`. */
export function unifiedDiff(path: string, before: string | undefined, after: string): string {
  const script = editScript(linesOf(before ?? ''), linesOf(after));
  const hunks: { start: number; end: number }[] = [];
  script.forEach((line, i) => {
    if (line[0] === ' ') return;
    const [last, end] = [hunks.at(-1), i + CONTEXT + 1];
    if (last && i - CONTEXT <= last.end) last.end = end;
    else hunks.push({ start: Math.max(0, i - CONTEXT), end });
  });
  const body = hunks.map(({ start, end }) => {
    const span = (otherSide: string): string => {
      const count = (from: number, to: number): number =>
        script.slice(from, to).filter((line) => line[0] !== otherSide).length;
      return `${count(0, start) + Number(count(start, end) > 0)},${count(start, end)}`;
    };
    const lines = script
      .slice(start, end)
      .map((line) => (line.endsWith('\n') ? line : `${line}\n\\ No newline at end of file\n`));
    return `@@ -${span('+')} +${span('-')} @@\n${lines.join('')}`;
  });
  return `--- ${before === undefined ? '/dev/null' : `a/${path}`}\n+++ b/${path}\n${body.join('')}`;
}

const wordsOf = (line: string): string[] => line.toLowerCase().match(/[a-z\d]+/g) ?? [];

/**
 * The number in `after` of line `line` of `before`. For a line that has changed, that is the new
 * line in its place with the most words in common.
 */
export function lineAfter(before: string, after: string, line: number): number {
  const script = editScript(linesOf(before), linesOf(after));
  const indices = [...script.keys()];
  const old = indices.filter((i) => script[i]![0] !== '+')[line - 1]!;
  const start = script.findLastIndex(([sign], i) => i <= old && sign === ' ');
  const end = script.findIndex(([sign], i) => i >= old && sign === ' ');
  const added = indices
    .slice(start + 1, end < 0 ? undefined : end)
    .filter((i) => script[i]![0] === '+');
  const words = wordsOf(script[old]!);
  const likeness = (i: number): number =>
    wordsOf(script[i]!).filter((word) => words.includes(word)).length;
  const best = added.reduce((a, b) => (likeness(b) > likeness(a) ? b : a), added[0] ?? old);
  return script.slice(0, best).filter(([sign]) => sign !== '-').length + 1;
}
