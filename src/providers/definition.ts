import type { Key } from '../keys/key.js';
import type { Lifetime } from '../keys/lifetime.js';
import type { Hook } from '../lifecycle/disposer.js';

export type Kind =
  // These run the user's code. Only they emit events, and have their own disposal methods called.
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
  // These need no frame. Their value is made from the origin of the resolution.
  | 'lazy'
  /** An argument that resolves keys on demand. */
  | 'resolver'
  /** What the engine knows itself, such as the container. */
  | 'builtIn'
  /** Stands in for a missing provider in a test container. */
  | 'mock';

export type Make = (...args: never[]) => unknown;

/**
 * A dependency that is not a plain key, such as a modifier. It creates its binding in the registry
 * given.
 */
export interface Binder {
  bindIn(registry: {
    createBinding(definition: ProviderDefinition): object;
    resolverBinding(): object;
  }): object;
  /** Whether it is, or holds, `dependent`. */
  readonly needsTransient?: boolean;
}

export type Dependency = Key | Binder;

/** The one shape that every provider and modifier is reduced to. Containers may share it. */
export interface ProviderDefinition {
  /** Modifiers and other internal steps have no key, and do not appear in the path of an error. */
  readonly key: Key | undefined;
  readonly kind: Kind;
  /** Takes the dependencies as arguments or, for a list or a group, as one array. */
  readonly make: Make | undefined;
  deps: readonly Dependency[] | (() => readonly Dependency[]);
  lifetime: Lifetime;
  scope: string | undefined;
  init: Hook | undefined;
  start: Hook | undefined;
  stop: Hook | undefined;
  dispose: Hook | false | undefined;
  eager: boolean;
  /** On a member of a list: whether it follows the members before it, or starts afresh. */
  multi: 'append' | 'restart' | undefined;
  /** Set when it is not an ordinary registered provider. */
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
  /**
   * Whether the factory is known to return a promise. It is `undefined` while that is unknown, and
   * never goes back from `true` to `false`.
   */
  async: boolean | undefined;
}

export const NO_DEPS: readonly never[] = [];

export function createDefinition(
  key: Key | undefined,
  kind: Kind,
  make?: Make,
  deps: ProviderDefinition['deps'] = NO_DEPS,
): ProviderDefinition {
  return {
    key,
    kind,
    make,
    deps,
    lifetime: 'transient',
    scope: undefined,
    init: undefined,
    start: undefined,
    stop: undefined,
    dispose: undefined,
    eager: true,
    multi: undefined,
    role: undefined,
    wraps: false,
    module: undefined,
    async: undefined,
  };
}

/** Whether building it may return a promise. An `init` hook makes any provider count as a factory. */
export function isFactory({ kind, init }: ProviderDefinition): boolean {
  return kind === 'factory' || kind === 'resource' || init !== undefined;
}

export function runsUserCode(definition: ProviderDefinition): boolean {
  return definition.kind === 'class' || isFactory(definition);
}

/** Whether each instance needs disposing, whatever it turns out to be. */
export function alwaysDisposes({ kind, dispose }: ProviderDefinition): boolean {
  return kind === 'resource' || !!dispose;
}

export function takesArray({ kind }: ProviderDefinition): boolean {
  return kind === 'list' || kind === 'group';
}

export function identity<T>(value: T): T {
  return value;
}

export function isBinder(value: unknown): value is Binder {
  return typeof value === 'object' && typeof (value as Binder)?.bindIn === 'function';
}

export function needsTransient(dependencies: readonly Dependency[]): boolean {
  return dependencies.some((dependency) => isBinder(dependency) && dependency.needsTransient);
}

/** Returns a dependency that creates a binding for `definition` in whichever container needs it. */
export function binder(definition: ProviderDefinition): Binder {
  const { deps } = definition;
  return {
    bindIn: (registry) => registry.createBinding(definition),
    needsTransient: typeof deps !== 'function' && needsTransient(deps),
  };
}

/** The argument of a factory that has no `deps`. */
export const RESOLVER: Binder = { bindIn: (registry) => registry.resolverBinding() };
