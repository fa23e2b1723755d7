interface Named {
  readonly name: string;
}

/** How many names a shortened path keeps at each end. */
const PATH_END = 8;

export function nameOf({ name }: Named): string {
  return (typeof name === 'string' && name) || '(anonymous)';
}

/** Lays out a message: the problem, the path to it, and the remedy. */
export function explain(problem: string, remedy: string, chain: readonly Named[] = []): string {
  const names = chain.map(nameOf);
  const hidden = names.length - 2 * PATH_END;
  if (hidden > 1) names.splice(PATH_END, hidden, `... ${hidden} more ...`);
  return `${problem}${names.length ? `\n  Path: ${names.join(' -> ')}` : ''}\n  Fix: ${remedy}`;
}

/** Describes the type of a wrong argument. It never shows the value, which may be a secret. */
export function sortOf(value: unknown): string {
  if (value === undefined) return 'undefined (often the result of a circular import)';
  return value === null ? 'null' : `of type ${typeof value}`;
}

/** Returns the end of a sentence: a colon and the message of `thrown`, or else a full stop. */
export function reasonOf(thrown: unknown): string {
  const message = (thrown as Error | undefined)?.message;
  return typeof message === 'string' ? `: ${message}` : '.';
}

/**
 * Returns the candidate nearest to `name`, if one differs only by case, a short typo or an added
 * word.
 */
export function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  const a = name.toLowerCase();
  let nearest: string | undefined;
  let least = Infinity;
  for (const candidate of candidates) {
    if (candidate === name) return name;
    const b = candidate.toLowerCase();
    const shorter = Math.min(a.length, b.length);
    let same = 0;
    while (same < shorter && a[same] === b[same]) same++;
    for (let end = -1; same < shorter && a.at(end) === b.at(end); end--) same++;
    const distance = Math.max(a.length, b.length) - same;
    if (distance < least && (distance <= Math.min(2, same) || (same === shorter && same > 3))) {
      nearest = candidate;
      least = distance;
    }
  }
  return nearest;
}
