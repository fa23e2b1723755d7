import type { Plan } from '../engine/registry/plan.js';
import type { Call, Frame } from '../engine/resolve/frame.js';
import type { ScopeState } from '../engine/resolve/scope-state.js';
import type { Planner } from '../keys/deps.js';
import type { Key } from '../keys/key.js';
import type { Lifetime } from '../keys/lifetime.js';
import type { Outcome } from '../lifecycle/owner.js';

/** The kinds whose `make` is the user's own code. Only they are reported, and disposed unasked. */
type UserKind = 'class' | 'factory' | 'resource';

export type Kind =
  | UserKind
  | 'value'
  | 'alias'
  | 'assisted'
  | 'supplied'
  /** The members of a `multi` key. */
  | 'list'
  /** Several dependencies that arrive as one argument. */
  | 'group'
  | 'missing'
  /** Stands in for a missing provider in a test container. */
  | 'mock'
  | 'optional'
  | 'lazy'
  /** An argument that resolves keys on demand. */
  | 'resolver';

export type Make = (...args: never[]) => unknown;
export type Link = Key | Planner;

/** Gives a value that is not constructed, in place of the interpreter's usual steps. */
export type Read = (
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
) => unknown;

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
  eager: boolean;
  read: Read | undefined;
  /** Whether it yields to any registration: it came from `given` or from a class mark. */
  isDefault: boolean;
  /** Whether it serves one call of `create`, and is nobody's provider. */
  isCreated: boolean;
  /** Whether it is a decorator. Its first dependency is then what it wraps. */
  wraps: boolean;
  /** Whether a factory has ever returned a promise. Unknown until it has run. */
  async: boolean | undefined;
}

export const NO_DEPS: readonly never[] = [];

export function recipe(
  key: Key | undefined,
  kind: Kind,
  make?: Make,
  deps: Recipe['deps'] = NO_DEPS,
  read?: Read,
): Recipe {
  return {
    key,
    kind,
    make,
    deps,
    lifetime: 'transient',
    scope: undefined,
    dispose: undefined,
    eager: true,
    read,
    isDefault: false,
    isCreated: false,
    wraps: false,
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

/** A dependency that follows `source` in whichever container needs it. */
export function planner(source: Recipe): Planner {
  return { planIn: (registry) => registry.plan(source) };
}

/** The argument of a factory that has no `deps`. */
export const RESOLVER: Planner = { planIn: (registry) => registry.resolverPlan() };
