import type { Dep, Modifier } from '../keys/deps.js';
import { notAKey, requireKey, type Key } from '../keys/key.js';
import { isDependency } from '../providers/read-deps.js';
import {
  identity,
  binder,
  createDefinition,
  type Dependency,
  type Binder,
} from '../providers/definition.js';
import { lookupAll, optionalDefinition, bindingOf } from '../registry/lookup.js';
import type { Registry } from '../registry/registry.js';
import type { Origin } from '../resolve/frame.js';
import { promised, resolveSync, resolveAsync } from '../resolve/resolution.js';

export function modifier<T>(dependency: Binder): Modifier<T> {
  return dependency as unknown as Modifier<T>;
}

export function requireDependency(name: string, dep: unknown): Dependency {
  if (isDependency(dep)) return dep;
  throw notAKey(`The argument of ${name}`, dep);
}

/**
 * Creates a dependency that is not built along with its dependent. `make` returns what is injected
 * instead.
 */
export function lazyEdge<T>(dependency: Dependency, make: (from: Origin) => unknown): Modifier<T> {
  const source = createDefinition(undefined, 'lazy', make, [dependency]);
  return modifier({
    ...binder(source),
    bindIn(registry: Registry) {
      registry.root.hasLazyEdges = true;
      return registry.createBinding(source);
    },
  });
}

/**
 * Injects `dep`, or `undefined` if it has no provider. A provider that fails still throws.
 *
 * @example
 * container.register(Users, { deps: [DB, optional(CACHE)] });
 */
export function optional<T>(dep: Dep<T>): Modifier<T | undefined> {
  return modifier(binder(optionalDefinition(requireDependency('optional', dep))));
}

/**
 * Injects an array of the values of the `multi` providers of `key`, in registration order.
 *
 * @example
 * container.register(Menu, { deps: [all(COMMAND)] });
 */
export function all<T>(key: Key<T>): Modifier<T[]> {
  requireKey(key, 'The argument of all');
  return modifier({ bindIn: (registry: Registry) => lookupAll(registry, key) });
}

/**
 * Injects a function that resolves `dep` at each call, which breaks a cycle. When a singleton calls
 * the function, it resolves in the ambient scope, such as the current request.
 *
 * @example
 * container.register(Audit, { deps: [lazy(USER)], lifetime: 'singleton' });
 */
export function lazy<T>(dep: Dep<T>): Modifier<() => T> {
  const dependency = requireDependency('lazy', dep);
  return lazyEdge(dependency, (from) => {
    const get = (): unknown => resolveSync(from, bindingOf(dependency, from.registry), get);
    return get;
  });
}

/**
 * Like `lazy`, but the injected function returns a promise, and so can wait for async providers.
 */
export function lazyAsync<T>(dep: Dep<T>): Modifier<() => Promise<T>> {
  const dependency = requireDependency('lazyAsync', dep);
  return lazyEdge(dependency, (from) => {
    const get = (): Promise<unknown> =>
      promised(() => resolveAsync(from, bindingOf(dependency, from.registry)), get, identity);
    return get;
  });
}
