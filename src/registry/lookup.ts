import { state } from '../context/state.js';
import { isKey, isToken, requireKey, type Class, type Key } from '../keys/key.js';
import { factoryOf, qualifierOf, type Token } from '../keys/token.js';
import { disposeQuietly } from '../lifecycle/dispose.js';
import { withInner } from '../lifecycle/owner.js';
import { markOf } from '../providers/marks.js';
import { normalize } from '../providers/normalize.js';
import { providedList, providerOf } from '../providers/provides.js';
import { dependenciesOf } from '../providers/read-deps.js';
import {
  identity,
  isBinder,
  createDefinition,
  type Dependency,
  type Binder,
  type ProviderDefinition,
} from '../providers/definition.js';
import { evict, markRemoved, Removal } from './evict.js';
import { dropProviders } from './providers.js';
import { addRecent, type Decorator, type Binding, type Registry } from './registry.js';

/** A dependency on one particular binding, even if its key has another provider by now. */
interface Fixed extends Binder {
  readonly binding: Binding;
}

function fixed(binding: Binding): Fixed {
  return { binding, bindIn: (registry: Registry) => registry.adopt(binding) };
}

/** Returns the providers of a `multi` key, or `undefined` if `binding` is not such a list. */
export function membersOf(binding: Binding | undefined): Binding[] | undefined {
  if (binding?.definition.kind !== 'list') return undefined;
  return (binding.definition.deps as Fixed[]).map((member) => member.binding);
}

function listOf(
  registry: Registry,
  { key, role }: ProviderDefinition,
  members: readonly Binding[],
): Binding {
  return registry.createBinding({
    ...createDefinition(key, 'list', identity, members.map(fixed)),
    role,
  });
}

/**
 * Returns `newest` or, if it is a `multi` provider, the whole list. A list continues the
 * `inherited` one.
 */
function gathered(newest: Binding, inherited?: Binding): Binding {
  if (!newest.definition.multi) return newest;
  const members = [newest];
  for (let last = newest; last.definition.multi === 'append' && last.previous?.definition.multi;) {
    members.push((last = last.previous));
  }
  const before = members.at(-1)!.definition.multi === 'append' ? membersOf(inherited) : undefined;
  return listOf(newest.registry, newest.definition, [...(before ?? []), ...members.reverse()]);
}

/** The key is an alias of the class that provides it, unless a token states a different lifetime. */
function providedDefinition(key: Key, type: Class): ProviderDefinition {
  const { lifetime, scope } = markOf(type)!;
  const same = !isToken(key) || !key.lifetime || (key.lifetime === lifetime && key.scope === scope);
  return { ...normalize(key, { [same ? 'useExisting' : 'useClass']: type }), role: 'default' };
}

function impliedDefinition(root: Registry, key: Key): ProviderDefinition | undefined {
  const type = providerOf(key);
  if (type) {
    (root.provided ??= new Map()).set(key, type);
    return providedDefinition(key, type);
  }
  if (markOf(key)?.injectable) return normalize(key, {});
  const useFactory = factoryOf(key);
  if (useFactory) return normalize(key, { useFactory });
  return root.settings.builtIn(key) ?? root.settings.fallback?.(key);
}

/**
 * Returns the binding of an unregistered key that brings its own provider, such as a marked class.
 */
function implied(root: Registry, key: Key): Binding | undefined {
  const members = providedList(key)?.map((member) =>
    root.bindOnce((member.definition ??= providedDefinition(key, member.type))),
  );
  if (members) return listOf(root, members[0]!.definition, members);
  let binding = root.implied?.get(key);
  const definition = binding || !isKey(key) ? undefined : impliedDefinition(root, key);
  if (definition) {
    definition.role = 'default';
    (root.implied ??= new WeakMap()).set(key, (binding = root.createBinding(definition)));
  }
  return binding;
}

function wrap(registry: Registry, inner: Binding, decorator: Decorator): Binding {
  const members = membersOf(inner)?.map((binding) =>
    wrap(registry, registry.adopt(binding), decorator),
  );
  if (members) return listOf(registry, inner.definition, members);
  let outer = decorator.wrappers.get(inner);
  if (!outer) {
    const { lifetime, scope, eager, role } = inner.definition;
    const deps = (): Dependency[] => [fixed(inner), ...dependenciesOf(decorator.definition)];
    outer = registry.createBinding({ ...decorator.definition, deps, lifetime, scope, eager, role });
    decorator.wrappers.set(inner, outer);
  }
  return outer;
}

/**
 * Works out the binding of `key` from the registry's own, inherited and default providers, and its
 * decorators.
 */
function derive(registry: Registry, key: Key): Binding | undefined {
  const { parent } = registry;
  const inherited = parent && find(parent, key);
  const inheritsRegistered = inherited && inherited.definition.role !== 'default';
  const own =
    registry.providers.get(key) ?? (inheritsRegistered ? undefined : registry.defaults?.get(key));
  let binding = own && gathered(own, inheritsRegistered ? inherited : undefined);
  binding ??= parent ? inherited && registry.adopt(inherited) : implied(registry, key);
  for (const decorator of registry.decorators?.get(key) ?? [])
    binding &&= wrap(registry, binding, decorator);
  return binding;
}

/**
 * Returns `registry` and those of its descendants that have something to dispose, parents first.
 */
export function withChildren(registry: Registry): Registry[] {
  return [...withInner(registry)].filter((owner): owner is Registry => 'providers' in owner);
}

/**
 * Updates the registry's caches after a change to its providers, an ancestor's, or the marked
 * classes.
 */
function refresh(registry: Registry): void {
  const { parent, root, provided } = registry;
  if (parent && parent.checkedAt !== parent.version()) refresh(parent);
  registry.checkedAt = registry.version();
  registry.derived = undefined;
  if (parent && parent.layoutAt > registry.layoutAt) registry.renewLayout();
  registry.clearRecent();
  // After a hot reload, a new class provides the same key, and the old class must go.
  for (const [key, type] of provided ?? []) {
    if (providerOf(key) === type) continue;
    provided!.delete(key);
    for (const old of [key, type]) {
      const binding = root.implied!.get(old);
      if (root.implied!.delete(old)) markRemoved(root, dropProviders(binding)[0]!);
    }
  }
  // Singletons may be stale after a reload or a reinstall, or after a removal in an ancestor. That
  // removal did not reach this child if the child had nothing to dispose.
  if (registry.evictedAt >= root.removedAt) return;
  const removal = new Removal();
  for (const each of withChildren(registry)) evict(each, removal);
  void Promise.resolve(removal).then(disposeQuietly);
}

/**
 * Returns the binding of a key's provider, or of its list of `multi` providers, if it has either.
 */
export function find(registry: Registry, key: Key): Binding | undefined {
  if (registry.checkedAt !== registry.version()) refresh(registry);
  let binding = registry.parent || registry.decorators ? undefined : registry.providers.get(key);
  if (binding && !binding.definition.multi) return binding;
  binding = registry.derived?.get(key);
  if (!binding && (binding = derive(registry, key)))
    (registry.derived ??= new WeakMap()).set(key, binding);
  return binding;
}

/**
 * Returns the binding that `get(key)` resolves. A key with no provider gets a binding that fails
 * when it is resolved. That binding still has a place in the graph, because an override may fill
 * it.
 */
export function lookup(registry: Registry, key: Key): Binding {
  const binding = find(registry, key);
  if (binding && binding.definition.kind !== 'list') return binding;
  requireKey(key);
  return registry.createBinding({
    ...createDefinition(key, 'missing'),
    role: binding && 'misread',
  });
}

/**
 * Returns the binding of `key` if it is in the table of recent tokens. The type of `key` is tested
 * first, because JavaScript callers may pass any value.
 */
export function recentBinding({ recent, recentMarks }: Registry, key: Key): Binding | undefined {
  if (typeof key !== 'object' || key === null) return undefined;
  const binding = recent[(key as Token<unknown>).tokenId & (recent.length - 1)]!;
  return binding.key === key && recentMarks === state.markCount ? binding : undefined;
}

/** Like `lookup`, but it also adds the binding to the table of recent tokens. */
export function lookupOften(registry: Registry, key: Key): Binding {
  const binding = lookup(registry, key);
  // A qualified token that is not registered must stay free to be collected.
  if (binding.definition.role !== 'default' || !qualifierOf(key)) addRecent(registry, binding);
  return binding;
}

/**
 * Returns the binding for `getAll(key)`: an array of a `multi` key's members, of one value, or of
 * none.
 */
export function lookupAll(registry: Registry, key: Key): Binding {
  requireKey(key);
  const binding = find(registry, key);
  if (binding?.definition.kind === 'list') return binding;
  const isAbsent = !binding || binding.definition.kind === 'mock';
  return registry.createBinding(
    isAbsent
      ? createDefinition(key, 'list', identity)
      : createDefinition(undefined, 'group', identity, [key]),
  );
}

export function optionalDefinition(dependency: Dependency): ProviderDefinition {
  return createDefinition(undefined, 'optional', identity, [dependency]);
}

export function bindingOf(dependency: Dependency, registry: Registry): Binding {
  return isBinder(dependency)
    ? (dependency.bindIn(registry) as Binding)
    : lookup(registry, dependency);
}

/** Returns the binding of each key that is registered, given or decorated. A binding may repeat. */
export function declaredBindings(registry: Registry): Binding[] {
  const keys = [...registry.keys(), ...(registry.decorators?.keys() ?? [])];
  return keys.map((key) => find(registry, key) ?? lookup(registry, key));
}
