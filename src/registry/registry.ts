import { state } from '../context/state.js';
import type { Key } from '../keys/key.js';
import { UNIT } from '../keys/lifetime.js';
import { qualifierOf, type Token } from '../keys/token.js';
import type { Ref } from '../keys/weak-values.js';
import { Ownership } from '../lifecycle/ownership.js';
import { Owner, type Task, type Instance } from '../lifecycle/owner.js';
import { NO_DEPS, createDefinition, type ProviderDefinition } from '../providers/definition.js';

/**
 * A provider definition as one container sees it, with its links to its dependencies and any
 * singleton that it has built. Validation, the interpreter, the compiler, overrides and disposal
 * all read the graph from bindings.
 */
export interface Binding {
  readonly key: Key | undefined;
  readonly definition: ProviderDefinition;
  /** Where its dependencies are looked up. A singleton also lives there. */
  readonly registry: Registry;
  /**
   * In a child container: the ancestor's binding that this is a copy of, linked to the child's
   * providers.
   */
  readonly source: Binding | undefined;
  /**
   * The earlier member of a `multi` key, or the provider that returns if this one's module is
   * uninstalled.
   */
  previous: Binding | undefined;
  /** The provider whose `previous` this is. */
  next: Binding | undefined;
  /** Whether it is a transient class with no hook or check, so that resolving it only calls `new`. */
  readonly isSimple: boolean;
  /** Whether it is a singleton that is built. Its instance is then `value`. */
  built: boolean;
  value: unknown;
  /** The bindings that the singleton was built from. */
  resolvedDeps: readonly Binding[];
  /** A scoped instance's slot in the scopes of `layout`, or a singleton's index in `singletons`. */
  slot: number;
  layout: Layout | undefined;
  deps: readonly Binding[];
  /** The registry's version when `deps` was linked. */
  linkedAt: number;
  /**
   * The bindings that its factory or constructor has asked for at run time, as with `inject`,
   * rather than through `deps`. `noteEdge` records them.
   */
  runtimeDeps: Map<object, Binding> | undefined;
  /** How many of its constructions are in progress. At zero, resolving it cannot close a cycle. */
  active: number;
  /** Counts its resolutions and holds its compiled factory. Only `resolve/hot.ts` reads this. */
  counter: unknown;
}

/** What a root container and all its children have in common. */
export interface Settings {
  /** Scope names, from outer to inner. */
  readonly scopes: readonly string[];
  /** The definition of the resolver that a factory receives. */
  readonly resolver: ProviderDefinition;
  /** Returns the definition of a key that the container provides itself, such as `Container`. */
  readonly builtIn: (key: Key) => ProviderDefinition | undefined;
  /** Picks the errors of providers that reach the caller unwrapped. */
  readonly passThrough: ((error: unknown) => unknown) | undefined;
  /** Returns a provider for a key that has none, as `autoMock` does. */
  fallback: ((key: Key) => ProviderDefinition) | undefined;
  /** Turns a hot binding into a compiled factory. */
  readonly compile: ((binding: Binding) => object) | undefined;
}

export interface Decorator {
  readonly definition: ProviderDefinition;
  /**
   * The decorated binding for each inner binding. It is created once, because it may hold a
   * singleton.
   */
  readonly wrappers: WeakMap<Binding, Binding>;
}

/** The record of a module that is installed in a container. */
export interface Installation {
  readonly module: { readonly name: string };
  /** The modules that installed it. `undefined` stands for a direct call. */
  readonly installers: Set<object | undefined>;
  /** The modules that its setup has installed. */
  readonly installed: Set<object>;
  /** With `replace`: the keys that it has registered so far. Each replaces only once. */
  readonly replaced: Set<Key> | undefined;
}

/**
 * Gives each scoped binding an index in the array that a scope caches its instances in. Open scopes
 * still use the indexes of removed providers, so after a removal new scopes get a new layout.
 */
export type Layout = Map<Binding, number>;

/** A set of values for each key. */
export type Index<T> = WeakMap<object, Set<T>>;

/** Adds `value` to the set of `key`, and returns that set. */
export function addTo<T>(index: Index<T>, key: object, value: T): Set<T> {
  const values = index.get(key) ?? new Set();
  index.set(key, values);
  return values.add(value);
}

function createBinding(
  definition: ProviderDefinition,
  registry: Registry,
  source: Binding | undefined,
): Binding {
  const { key, kind, lifetime, init, dispose } = definition;
  return {
    key,
    definition,
    registry,
    source,
    previous: undefined,
    next: undefined,
    isSimple:
      kind === 'class' &&
      lifetime === 'transient' &&
      !init &&
      dispose === undefined &&
      !(key as Token<unknown>).check,
    built: false,
    value: undefined,
    resolvedDeps: NO_DEPS,
    slot: -1,
    layout: undefined,
    deps: NO_DEPS,
    linkedAt: -1,
    runtimeDeps: undefined,
    active: 0,
    counter: undefined,
  };
}

const NO_RECENT = [
  createBinding(createDefinition(undefined, 'missing'), undefined as never, undefined),
];

/** The engine's state of a `Container`: its providers, and the singletons that it has built. */
export class Registry extends Owner {
  declare readonly parent: Registry | undefined;
  readonly root: Registry;
  readonly ownership: Ownership;

  /** The newest provider of each key. */
  providers = new Map<Key, Binding>();
  /** The default provider of each key, from `given`. */
  defaults: Map<Key, Binding> | undefined = undefined;
  /**
   * Default values that wait behind a module's default. The container owns one only once it takes
   * over.
   */
  spares: WeakSet<Binding> | undefined = undefined;
  decorators: Map<Key, readonly Decorator[]> | undefined = undefined;
  modules: Map<object, Installation> | undefined = undefined;
  installing: Installation | undefined = undefined;
  /** The providers and the decorators that each module has registered. */
  byModule: Index<Binding | Decorator> | undefined = undefined;
  /** For each uninstalled module, the singletons that had been built from its `multi` providers. */
  listDependents: Index<Ref<Binding>> | undefined = undefined;
  /** On a root: the bindings of keys that nobody registered, such as marked classes. */
  implied: WeakMap<Key, Binding> | undefined = undefined;
  /** On a root: the class that each key was found to be provided by, through `provides`. */
  provided: Map<Key, Key> | undefined = undefined;
  /**
   * Its copies of ancestors' bindings, and its bindings for definitions that are used over and
   * over.
   */
  adopted: WeakMap<Binding | ProviderDefinition, Binding> | undefined = undefined;
  /** Caches the bindings that `find` has worked out. It is valid for the version `checkedAt`. */
  derived: WeakMap<Key, Binding> | undefined = undefined;
  /** On an open root: bindings by token id, which is several times quicker than a `Map`. */
  recent: Binding[] = NO_RECENT;
  /** The `state.markCount` that `recent` is valid for. A new mark can give a key a new provider. */
  recentMarks = 0;
  /** The reads that have missed `recent` since it was emptied. */
  misses = 0;

  /** How often its own providers have changed. */
  changes = 0;
  checkedAt = -1;
  /** The time at which each removed binding or module was removed. */
  removed: WeakMap<object, number> | undefined = undefined;
  /** On a root: when anything was last removed. */
  removedAt = 0;
  /** When it last evicted the singletons that were built from removed providers. */
  evictedAt = this.openedAt;
  /** The singletons that were built from each binding and module. Building another clears it. */
  removalIndex: Index<object> | undefined = undefined;
  /** On a root: for each binding, the unfinished removals whose instances were built from it. */
  removalsUsing: Index<Owner> | undefined = undefined;

  /** Whether a `start()` has succeeded. */
  isStarted = false;
  /** An adapter's listener, called with the error of a provider that has failed. */
  onProviderFailed: ((error: unknown) => void) | undefined = undefined;
  singletons: Binding[] = [];
  /** Numbers the slots of the scopes that are opened from now on. */
  layout: Layout | undefined = undefined;
  /** When it last began a new layout. */
  layoutAt = 0;
  /** The listeners, by the signal that they listen for. */
  listeners: Map<string, Set<object>> | undefined = undefined;
  /** On a root: whether any provider has a lazy edge, which can change the order of disposal. */
  hasLazyEdges = false;
  /** The overrides that resolutions in this container and its descendants must consider. */
  overrides: Set<Owner> | undefined = undefined;
  /** On a root: whether one of its providers has ever resolved a key in an unrelated container. */
  borrows = false;
  /** Called once it has closed. */
  onRelease: ((registry: Registry) => void) | undefined = undefined;

  constructor(
    readonly container: object,
    readonly settings: Settings,
    parent?: Registry,
    opener?: Task,
  ) {
    super(parent, opener);
    this.root = parent?.root ?? this;
    this.ownership = parent?.ownership ?? new Ownership();
  }

  label(): string {
    return 'container';
  }

  /** Returns a number that grows whenever a key may have got a different provider. */
  version(): number {
    return this.changes + (this.parent === undefined ? state.markCount : this.parent.version());
  }

  /** Call after any change to its providers. */
  changed(): void {
    this.changes++;
    this.clearRecent();
    state.interrupted = true;
  }

  /** Call when a binding that may have a slot is gone for good. */
  renewLayout(): void {
    this.layout = undefined;
    this.layoutAt = ++state.clock;
  }

  clearRecent(): void {
    this.recent = NO_RECENT;
    this.misses = 0;
  }

  createBinding(definition: ProviderDefinition): Binding {
    return createBinding(definition, this, undefined);
  }

  /** Returns the same binding each time for one definition, or for one `source` binding. */
  bindOnce(definition: ProviderDefinition, source?: Binding): Binding {
    const adopted = (this.adopted ??= new WeakMap());
    let binding = adopted.get(source ?? definition);
    if (!binding)
      adopted.set(source ?? definition, (binding = createBinding(definition, this, source)));
    return binding;
  }

  resolverBinding(): Binding {
    return this.bindOnce(this.settings.resolver);
  }

  /**
   * Returns this container's copy of an ancestor's binding. A singleton is shared, and so is not
   * copied.
   */
  adopt(binding: Binding): Binding {
    const source = binding.source ?? binding;
    const isOwn = source.registry === this || source.definition.lifetime === 'singleton';
    return isOwn ? source : this.bindOnce(source.definition, source);
  }

  /** The keys that are registered or given, here or in an ancestor, each once. */
  keys(): Key[] {
    const { parent, providers, defaults } = this;
    return [
      ...new Set([...(parent?.keys() ?? []), ...providers.keys(), ...(defaults?.keys() ?? [])]),
    ];
  }

  /**
   * Returns the depth of a scope name. An unlisted name counts as the innermost, and a unit lies
   * inside that.
   */
  rankOf(name: string | undefined): number {
    const { scopes } = this.settings;
    const rank = name === undefined ? -1 : scopes.indexOf(name);
    return rank < 0 ? Math.max(0, scopes.length - 1) + (name === UNIT ? 1 : 0) : rank;
  }

  override beforeClosing(): void {
    this.clearRecent();
  }

  override withdraw(instance: Instance): void {
    instance.owners[0].loseInstance?.(instance, this);
  }

  override release(): void {
    // A child or a scope that outlives this container may still point at its bindings.
    while (this.singletons.length > 0) forgetSingleton(this.singletons.at(-1)!);
    this.providers = new Map();
    this.defaults = this.decorators = this.derived = undefined;
    this.implied = this.provided = this.adopted = this.byModule = undefined;
    this.removalIndex = this.layout = undefined;
    this.changed();
    this.onRelease?.(this);
  }
}

/** Whether the override of a single container may affect a resolution in `registry`. */
export function mayBeOverridden({ overrides, borrows, parent }: Registry): boolean {
  return overrides !== undefined || borrows || (parent !== undefined && mayBeOverridden(parent));
}

/**
 * Adds a token's binding to `recent`. The table is created only after enough lookups to repay its
 * cost.
 */
export function addRecent(registry: Registry, binding: Binding): void {
  const { key, definition } = binding;
  if (
    typeof key !== 'object' ||
    definition.kind === 'missing' ||
    registry.parent ||
    mayBeOverridden(registry) ||
    registry.closingAt > 0
  )
    return;
  if (registry.recent === NO_RECENT) {
    const count = registry.providers.size;
    if (++registry.misses < count / 16) return;
    registry.recent = Array.from(
      { length: 2 ** Math.ceil(Math.log2(count + 2)) },
      () => NO_RECENT[0]!,
    );
    registry.recentMarks = state.markCount;
  }
  registry.recent[(key as Token<unknown>).tokenId & (registry.recent.length - 1)] = binding;
}

export function storeSingleton(binding: Binding, value: unknown): void {
  if (!binding.built) binding.slot = binding.registry.singletons.push(binding) - 1;
  binding.built = true;
  binding.value = value;
  binding.registry.removalIndex = undefined;
}

export function forgetSingleton(binding: Binding): void {
  const { singletons } = binding.registry;
  const last = binding.built ? singletons.pop()! : binding;
  if (last !== binding) singletons[(last.slot = binding.slot)] = last;
  binding.built = false;
  binding.value = undefined;
  binding.resolvedDeps = NO_DEPS;
}

/**
 * A qualifier may come from a user's input. So once a binding has recorded this many dependencies,
 * it records no further qualified tokens that nobody registered, and they can be garbage-collected.
 */
export const MAX_QUALIFIED = 32;

/**
 * Whether `binding` belongs to a qualified token that nobody registered, and is not a singleton.
 */
export function isAdHoc({ key, definition, source, registry }: Binding): boolean {
  const { kind, role, lifetime } = definition;
  if (!qualifierOf(key!) || lifetime === 'singleton') return false;
  return role === 'default'
    ? !(source?.registry ?? registry).defaults?.has(key!)
    : kind === 'missing' || (kind === 'list' && !definition.deps.length);
}

/** Returns the slot of a scoped binding, or -1 for a key that must not take up room in every scope. */
export function slotOf(binding: Binding, layout: Layout): number {
  if (binding.layout !== layout) {
    if (!layout.has(binding) && !isAdHoc(binding)) layout.set(binding, layout.size);
    binding.layout = layout;
    binding.slot = layout.get(binding) ?? -1;
  }
  return binding.slot;
}

/** Ranks a lifetime: -1 for a singleton, and a higher number for each shorter-lived scope. */
export function rankOf({ definition, registry }: Binding): number {
  return definition.lifetime === 'singleton' ? -1 : registry.rankOf(definition.scope);
}

/** Whether an instance of `consumer` would outlive an instance of the scoped `binding`. */
export function outlives(consumer: Binding, binding: Binding): boolean {
  const { lifetime, scope } = consumer.definition;
  // A plain scoped instance lives in the innermost scope, even if that is a unit.
  return lifetime === 'singleton' || (scope !== undefined && rankOf(consumer) < rankOf(binding));
}
