import type { Key } from '../errors/key-type.js';

/** A dependency that injects a `T` made from a key: `optional`, `all`, `lazy` and their like. */
export interface Modifier<T = unknown> {
  /** Carries the type. It does not exist at run time. */
  readonly '~inject': () => T;
}

/** The type of `byName`. */
export interface ByName {
  /** Carries the type. It does not exist at run time. */
  readonly '~byName': true;
}

/** One entry of `deps`. */
export type Dep<T = unknown> = Key<T> | Modifier<T>;

/** A tuple, for positional arguments, or a record, for one object argument. */
export type Deps = readonly [] | readonly Dep[] | { readonly [name: string]: Dep };

export type AnyDeps = Deps | ByName;

/** A function is read on first use, for circular imports. */
export type Deferrable<D> = D | (() => D);

type RecordFor<O> = O extends object ? { readonly [N in keyof O]: Dep<O[N]> } | ByName : never;

/** The `deps` that fit the parameters `P`. */
export type DepsFor<P extends unknown[]> =
  | { readonly [I in keyof P]: Dep<P[I]> }
  | (P extends [] ? never : [P[0]] extends P ? RecordFor<P[0]> : never);

/** What a dependency injects. */
export type Injected<D> = D extends Dep<infer T> ? T : never;

/** The arguments that `deps` injects. */
export type Args<D> = D extends readonly unknown[]
  ? { -readonly [I in keyof D]: Injected<D[I]> }
  : D extends ByName
    ? [services: never]
    : [services: { -readonly [N in keyof D]: Injected<D[N]> }];
