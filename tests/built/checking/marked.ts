import type { Findings, Program } from './batch.js';

/**
 * A program that says what is to be found in it. A comment `!CODE` stands just before the key of
 * each problem, `~CODE` before that of each warning, and `?` before a place that must be listed as
 * not checked or as excused.
 */
export interface Case extends Program {
  readonly name: string;
}

const NAMES = `Container, Inject, Token, all, byName, defineModule, getDefaultContainer, inject,
  dependent, injectable, keyed, lazy, lazyAsync, lazyProxy, within, optional, scoped, setDefaultContainer, singleton,
  type Resolver, type Scope`;
const PRELUDE = `import { ${NAMES} } from 'tenon-di';
declare const flag: boolean;
declare function later(callback: (...args: never[]) => unknown): void;
const A = new Token<object>('a'), B = new Token<object>('b'), C = new Token<object>('c');
const make = (..._deps: unknown[]) => ({});
const value = { useValue: {} };
`;

/** A case whose main.ts has the library, three tokens and a few helpers at hand. */
export function program(name: string, main: string, files = {}, options = {}): Case {
  return { name, files: { 'main.ts': PRELUDE + main, ...files }, options };
}

function marksIn({ files }: Case, pattern: RegExp): string[] {
  return Object.entries(files).flatMap(([path, text]) =>
    text
      .split('\n')
      .flatMap((line, index) =>
        [...line.matchAll(pattern)].map((match) =>
          `${path}:${index + 1}:${match.index + match[0].length + 1} ${match[1] ?? ''}`.trim(),
        ),
      ),
  );
}

/** How `findings` differ from what the case expects. */
export function mismatches(expected: Case, { problems, warnings, unchecked }: Findings): string[] {
  const compare = (pattern: RegExp, findings: Findings['problems'], kind: string) => {
    const wanted = marksIn(expected, pattern);
    const found = findings.map(({ place, code }) => `${place} ${code}`);
    return [
      ...wanted.filter((each) => !found.includes(each)).map((each) => `missed ${kind} ${each}`),
      ...findings
        .filter((_, index) => !wanted.includes(found[index]))
        .map(({ place, code, message }) => `false ${kind} ${place} ${code} ${message}`),
    ];
  };
  const unlisted = marksIn(expected, /\/\*\?\*\//g).filter((place) => !unchecked.includes(place));
  return [
    ...compare(/\/\*!(\w+)\*\//g, problems, 'problem'),
    ...compare(/\/\*~(\w+)\*\//g, warnings, 'warning'),
    ...unlisted.map((place) => `not listed ${place}`),
  ];
}
