import type { Findings, Program } from './batch.js';

/**
 * A program that says what is to be found in it. A comment `!CODE` stands just before the key of
 * each problem, and a comment `?` before a place that must be listed as not checked.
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
export function mismatches(expected: Case, { problems, unchecked }: Findings): string[] {
  const wanted = marksIn(expected, /\/\*!(\w+)\*\//g);
  const found = problems.map(({ place, code }) => `${place} ${code}`);
  const unlisted = marksIn(expected, /\/\*\?\*\//g).filter((place) => !unchecked.includes(place));
  return [
    ...wanted.filter((each) => !found.includes(each)).map((each) => `missed ${each}`),
    ...problems
      .filter((_, index) => !wanted.includes(found[index]))
      .map(({ place, code, message }) => `false alarm ${place} ${code} ${message}`),
    ...unlisted.map((place) => `not listed ${place}`),
  ];
}
