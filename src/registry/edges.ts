import { shared } from '../context/state.js';
import type { Key } from '../keys/key.js';
import { qualifierOf } from '../keys/token.js';
import { isWithin } from '../lifecycle/owner.js';
import { dependenciesOf } from '../providers/read-deps.js';
import { alwaysDisposes, createDefinition } from '../providers/definition.js';
import { bindingOf } from './lookup.js';
import { isAdHoc, MAX_QUALIFIED, type Binding } from './registry.js';

/**
 * Returns the bindings of the declared dependencies. They are looked up again only after a change.
 */
export function depsOf(binding: Binding): readonly Binding[] {
  if (binding.linkedAt !== binding.registry.version()) link(binding);
  return binding.deps;
}

/** Kept apart from `depsOf`, where its closure would cost every call an allocation. */
function link(binding: Binding): void {
  const { registry, definition } = binding;
  const version = registry.version();
  binding.deps = dependenciesOf(definition).map((dependency) => bindingOf(dependency, registry));
  binding.linkedAt = version;
}

/**
 * Returns `roots` and all that they depend on, by any route. It does not look past a binding that
 * `stops`.
 */
export function reachedBy(
  roots: Iterable<Binding>,
  stops?: (binding: Binding) => unknown,
): Set<Binding> {
  const reached = new Set(roots);
  for (const binding of reached) {
    if (stops?.(binding)) continue;
    try {
      for (const dep of depsOf(binding)) reached.add(dep);
    } catch {
      // A `deps` function that fails is reported to whoever builds or validates its provider.
    }
    binding.runtimeDeps?.forEach((dep) => reached.add(dep));
  }
  return reached;
}

/**
 * Like `reachedBy`, but it adds what built singletons received from providers that have since
 * changed.
 */
export function neededBy(roots: Iterable<Binding>): Set<Binding> {
  const bindings = reachedBy(roots);
  for (const { resolvedDeps } of bindings) {
    for (const old of resolvedDeps)
      if (!bindings.has(old)) reachedBy([old]).forEach((each) => bindings.add(each));
  }
  return bindings;
}

/**
 * Whether an instance of `binding` holds something of its scope, and so must not be used in
 * another.
 */
export function isTiedToScope(binding: Binding): boolean {
  return [...reachedBy([binding], ({ definition }) => definition.lifetime === 'singleton')].some(
    ({ definition }) =>
      definition.lifetime === 'scoped' ||
      (definition.lifetime === 'transient' && alwaysDisposes(definition)),
  );
}

/**
 * Returns the provider that the decorators of `binding` wrap, or `binding` itself if it has none.
 */
export function undecorated(binding: Binding): Binding {
  return binding.definition.wraps ? undecorated(depsOf(binding)[0]!) : binding;
}

// The rest of this file records the dependencies that factories and constructors ask for at run
// time. Overrides and the order of disposal need those edges. But the record must not grow with
// each resolution, nor keep alive a child container that a factory created for a single use.

/** Functions to call when a factory reveals a new dependency. */
export const edgeListeners = shared('edgeListeners', () => new Set<() => void>());

/**
 * `runtimeDeps` holds one entry for each way that a key is reached. The key itself is the entry of a plain
 * edge. These objects are the entries of the others: lazy, in another container, both, and last
 * the edge that stands for all the qualified tokens of the key.
 */
const entries = /* @__PURE__ */ new WeakMap<Key, readonly object[]>();
const ALL_QUALIFIED = 4;

/** Returns the key of `binding` or, for a lazy edge, the first key that it leads to. */
function keyOf(binding: Binding): Key | undefined {
  if (binding.key || binding.definition.kind !== 'lazy') return binding.key;
  return [...reachedBy([binding], ({ key }) => key)].find(({ key }) => key)?.key;
}

function entryOf(key: Key, way: number): object {
  if (way === 0) return key;
  if (!entries.has(key)) entries.set(key, [{}, {}, {}, {}]);
  return entries.get(key)![way - 1]!;
}

/**
 * Whether `dependent` has asked for so many keys that this qualified one is recorded by its base
 * token.
 */
function isOneOfMany(binding: Binding, { runtimeDeps }: Binding): boolean {
  return (
    !!runtimeDeps &&
    runtimeDeps.size > MAX_QUALIFIED &&
    !runtimeDeps.has(binding.key!) &&
    isAdHoc(binding)
  );
}

/** Whether `binding` may be garbage long before `dependent` is, which therefore must not hold it. */
export function isTemporary(binding: Binding, dependent: Binding): boolean {
  const { definition, registry } = binding;
  return (
    definition.role === 'created' ||
    (!!registry.parent && !isWithin(dependent.registry, registry)) ||
    isOneOfMany(binding, dependent)
  );
}

/** Records that the factory or the constructor of `dependent` has asked for `binding`. */
export function noteEdge(dependent: Binding, binding: Binding, isOutdated = false): void {
  const runtimeDeps = (dependent.runtimeDeps ??= new Map());
  const { root: own } = dependent.registry;
  if (binding.registry.root !== own && !own.borrows) {
    own.borrows = true;
    own.clearRecent();
  }
  const isLasting = (each: Binding): boolean => !!keyOf(each) && !isTemporary(each, dependent);
  // A temporary binding is recorded as its bare key, with the lasting bindings that it leads to.
  for (const each of isLasting(binding) ? [binding] : reachedBy([binding], isLasting)) {
    const { root } = each.registry;
    if (each.definition.role === 'created' || !(each.key || isLasting(each))) continue;
    const isForeign = root !== own;
    const base = isOneOfMany(each, dependent) && qualifierOf(each.key!)!.token;
    const key = base || keyOf(each)!;
    const entry = entryOf(key, base ? ALL_QUALIFIED : (each.key ? 0 : 1) + (isForeign ? 2 : 0));
    const before = runtimeDeps.get(entry);
    if (before === each || (before && (isOutdated || !isLasting(each)))) continue;
    runtimeDeps.set(
      entry,
      isLasting(each) ? each : root.createBinding(createDefinition(key, 'group')),
    );
    // The instance may still hold what the replaced binding led to, so those edges are kept.
    if (before) for (const old of reachedBy([before])) noteEdge(dependent, old, true);
    for (const listener of edgeListeners) listener();
  }
}
