import type { Key } from '../keys/key.js';
import type { Lifetime } from '../keys/lifetime.js';
import type { Outcome } from '../lifecycle/disposer.js';

export type Kind =
  // The user's own code. Only these are reported, and disposed unasked.
  | 'class'
  | 'factory'
  | 'resource'
  // Built from their dependencies.
  | 'value'
  | 'alias'
  | 'assisted'
  | 'optional'
  /** The members of a `multi` key. */
  | 'list'
  /** Several dependencies that arrive as one argument. */
  | 'group'
  // Never built.
  | 'supplied'
  | 'missing'
  // Made on the spot, from who is asking.
  | 'lazy'
  /** An argument that resolves keys on demand. */
  | 'resolver'
  /** What the engine knows itself, such as the container. */
  | 'builtIn'
  /** Stands in for a missing provider in a test container. */
  | 'mock';

export type Make = (...args: never[]) => unknown;

/** A dependency that is not a plain key. It makes its own plan, in the registry that needs it. */
export interface Planner {
  planIn(registry: { plan(recipe: Recipe): object; resolverPlan(): object }): object;
  /** Whether it is, or holds, `dependent`. */
  readonly needsTransient?: boolean;
}

export type Link = Key | Planner;

/** The one shape that every provider and modifier is reduced to. Containers may share it. */
export interface Recipe {
  /** Absent on the engine's own steps, which paths do not show. */
  readonly key: Key | undefined;
  readonly kind: Kind;
  /** Takes the dependencies as arguments or, for a list or a group, as one array. */
  readonly make: Make | undefined;
  deps: readonly Link[] | (() => readonly Link[]);
  lifetime: Lifetime;
  scope: string | undefined;
  dispose: false | ((value: never, outcome: Outcome) => unknown) | undefined;
  stop: ((value: never) => unknown) | undefined;
  eager: boolean;
  /** On a member of a list: whether it follows the members before it, or starts afresh. */
  multi: 'append' | 'restart' | undefined;
  /** Set when it is more, or less, than the provider of its key. */
  role:
    /** It yields to any registration: it came from `given`, a class mark or a token. */
    | 'default'
    /** It serves one call of `create`, and is nobody's provider. */
    | 'created'
    /** It asks for a `multi` key as if that were one value, and so fails. */
    | 'misread'
    | undefined;
  /** Whether it is a decorator. Its first dependency is then what it wraps. */
  wraps: boolean;
  /** The module that registered it. */
  module: { readonly name: string } | undefined;
  /** Whether a factory has ever returned a promise. Unknown until it has run. */
  async: boolean | undefined;
}

export const NO_DEPS: readonly never[] = [];

export function recipe(
  key: Key | undefined,
  kind: Kind,
  make?: Make,
  deps: Recipe['deps'] = NO_DEPS,
): Recipe {
  return {
    key,
    kind,
    make,
    deps,
    lifetime: 'transient',
    scope: undefined,
    dispose: undefined,
    stop: undefined,
    eager: true,
    multi: undefined,
    role: undefined,
    wraps: false,
    module: undefined,
    async: undefined,
  };
}

export function isFactory({ kind }: Recipe): boolean {
  return kind === 'factory' || kind === 'resource';
}

export function runsUserCode(source: Recipe): boolean {
  return source.kind === 'class' || isFactory(source);
}

/** Whether each instance needs disposing, whatever it turns out to be. */
export function alwaysDisposes({ kind, dispose }: Recipe): boolean {
  return kind === 'resource' || !!dispose;
}

export function gathers({ kind }: Recipe): boolean {
  return kind === 'list' || kind === 'group';
}

export function identity<T>(value: T): T {
  return value;
}

export function isPlanner(value: unknown): value is Planner {
  return typeof value === 'object' && typeof (value as Planner)?.planIn === 'function';
}

export function needsTransient(links: readonly Link[]): boolean {
  return links.some((link) => isPlanner(link) && link.needsTransient);
}

/** A dependency that follows `source` in whichever container needs it. */
export function planner(source: Recipe): Planner {
  const { deps } = source;
  return {
    planIn: (registry) => registry.plan(source),
    needsTransient: typeof deps !== 'function' && needsTransient(deps),
  };
}

/** The argument of a factory that has no `deps`. */
export const RESOLVER: Planner = { planIn: (registry) => registry.resolverPlan() };
