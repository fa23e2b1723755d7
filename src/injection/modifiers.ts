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
import { promised, request, requestAsync } from '../resolve/request.js';

export function modifier<T>(dependency: Binder): Modifier<T> {
  return dependency as unknown as Modifier<T>;
}

export function requireDependency(name: string, dep: unknown): Dependency {
  if (isDependency(dep)) return dep;
  throw notAKey(`The argument of ${name}`, dep);
}

/** A dependency on `link` that is not built with its holder. `make` gives what stands in for it. */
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

/** Injects `undefined` when `dep` has no provider. A provider that fails still throws. */
export function optional<T>(dep: Dep<T>): Modifier<T | undefined> {
  return modifier(binder(optionalDefinition(requireDependency('optional', dep))));
}

/** Injects the values of the `multi` providers of `key`, in registration order. */
export function all<T>(key: Key<T>): Modifier<T[]> {
  requireKey(key, 'The argument of all');
  return modifier({ bindIn: (registry: Registry) => lookupAll(registry, key) });
}

/**
 * Injects a function that resolves `dep` at each call, which breaks a cycle. Held by a singleton,
 * it resolves in the ambient scope of the call.
 */
export function lazy<T>(dep: Dep<T>): Modifier<() => T> {
  const dependency = requireDependency('lazy', dep);
  return lazyEdge(dependency, (from) => {
    const get = (): unknown => request(from, bindingOf(dependency, from.registry), get);
    return get;
  });
}

/** Like `lazy`, and the function waits for async providers. */
export function lazyAsync<T>(dep: Dep<T>): Modifier<() => Promise<T>> {
  const dependency = requireDependency('lazyAsync', dep);
  return lazyEdge(dependency, (from) => {
    const get = (): Promise<unknown> =>
      promised(() => requestAsync(from, bindingOf(dependency, from.registry)), get, identity);
    return get;
  });
}
