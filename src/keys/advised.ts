// Each of these aliases accepts exactly what its plain type does. TypeScript prints an alias with
// its arguments, so the `Advice` string appears in the first line of a type error.
/* eslint-disable @typescript-eslint/no-unused-vars -- The advice is only there to be printed. */

export type Factory<Advice, A extends unknown[], R> = (...args: A) => R;
export type ClassDeps<Advice, D> = D | (() => D);

export type TooFew = 'Too few deps: list a key for each parameter';
export type TooFewOrWrong = 'Too few deps, or the wrong ones: list a key for each parameter';
export type NoDeps = 'No deps: a factory without deps is given only a resolver';
