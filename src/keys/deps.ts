import type { Plan } from '../engine/plan.js';
import type { Registry } from '../engine/registry.js';
import type { Key } from './key.js';

/** A dependency that injects a `T` made from a key: `optional`, `all`, `lazy` or `lazyProxy`. */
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
export type Deps = readonly Dep[] | { readonly [name: string]: Dep };

/** What a dependency injects. */
export type Injected<D> = D extends Dep<infer T> ? T : never;

/** The arguments that `deps` injects. */
export type Args<D> = D extends readonly unknown[]
  ? { -readonly [I in keyof D]: Injected<D[I]> }
  : D extends ByName
    ? [services: never]
    : [services: { -readonly [N in keyof D]: Injected<D[N]> }];

/** What every dependency that is not a plain key is at run time: it plans itself. */
export interface Planner {
  planIn(registry: Registry): Plan;
}

export function isPlanner(value: unknown): value is Planner {
  return typeof value === 'object' && typeof (value as Planner)?.planIn === 'function';
}
