import type { Key } from '../errors/key-type.js';

/**
 * An entry of `deps` that changes how a key is injected, such as `optional(key)` or `lazy(key)`.
 */
export interface Modifier<T = unknown> {
  /** Carries the type. It does not exist at run time. */
  readonly '~inject': () => T;
}

/** The type of `byName`, the `deps` that inject one object whose properties resolve by name. */
export interface ByName {
  /** Carries the type. It does not exist at run time. */
  readonly '~byName': true;
}

/** One entry of `deps`. */
export type Dep<T = unknown> = Key<T> | Modifier<T>;

/**
 * The dependencies of a provider: a tuple for positional arguments, or a record for one object
 * argument.
 */
export type Deps = readonly [] | readonly Dep[] | { readonly [name: string]: Dep };

export type AnyDeps = Deps | ByName;

/**
 * `D`, or a function that returns it. The function is called on first use, which allows circular
 * imports.
 */
export type Deferrable<D> = D | (() => D);

type RecordFor<O> = O extends object ? { readonly [N in keyof O]: Dep<O[N]> } | ByName : never;

/** The `deps` that fit the parameters `P`. */
export type DepsFor<P extends unknown[]> =
  | { readonly [I in keyof P]: Dep<P[I]> }
  | (P extends [] ? never : [P[0]] extends P ? RecordFor<P[0]> : never);

/** The type of the value that the dependency `D` injects. */
export type Injected<D> = D extends Dep<infer T> ? T : never;

/**
 * The parameter types that the dependencies `D` supply, as a tuple.
 *
 * @example
 * const deps = [DB, optional(CACHE)] as const;
 * const connect = (...[db, cache]: Args<typeof deps>) => new Users(db, cache);
 */
export type Args<D> = D extends readonly unknown[]
  ? { -readonly [I in keyof D]: Injected<D[I]> }
  : D extends ByName
    ? [services: never]
    : [services: { -readonly [N in keyof D]: Injected<D[N]> }];
