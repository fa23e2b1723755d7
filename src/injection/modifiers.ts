import type { Dep, Modifier } from '../keys/deps.js';
import { notAKey, requireKey, type Key } from '../keys/key.js';
import { isLink } from '../providers/read-deps.js';
import { identity, planner, recipe, type Link, type Planner } from '../providers/recipe.js';
import { lookupAll, optionalRecipe, planOf } from '../registry/lookup.js';
import type { Registry } from '../registry/registry.js';
import type { Requester } from '../resolve/frame.js';
import { promised, request, requestAsync } from '../resolve/request.js';

export function modifier<T>(link: Planner): Modifier<T> {
  return link as unknown as Modifier<T>;
}

export function requireLink(name: string, dep: unknown): Link {
  if (isLink(dep)) return dep;
  throw notAKey(`The argument of ${name}`, dep);
}

/** A dependency on `link` that is not built with its holder. `make` gives what stands in for it. */
export function lazyEdge<T>(link: Link, make: (from: Requester) => unknown): Modifier<T> {
  const source = recipe(undefined, 'lazy', make, [link]);
  return modifier({
    ...planner(source),
    planIn(registry: Registry) {
      registry.root.hasLazyEdges = true;
      return registry.plan(source);
    },
  });
}

/** Injects `undefined` when `dep` has no provider. A provider that fails still throws. */
export function optional<T>(dep: Dep<T>): Modifier<T | undefined> {
  return modifier(planner(optionalRecipe(requireLink('optional', dep))));
}

/** Injects the values of the `multi` providers of `key`, in registration order. */
export function all<T>(key: Key<T>): Modifier<T[]> {
  requireKey(key, 'The argument of all');
  return modifier({ planIn: (registry: Registry) => lookupAll(registry, key) });
}

/**
 * Injects a function that resolves `dep` at each call, which breaks a cycle. Held by a singleton,
 * it resolves in the ambient scope of the call.
 */
export function lazy<T>(dep: Dep<T>): Modifier<() => T> {
  const link = requireLink('lazy', dep);
  return lazyEdge(link, (from) => {
    const get = (): unknown => request(from, planOf(link, from.registry), get);
    return get;
  });
}

/** Like `lazy`, and the function waits for async providers. */
export function lazyAsync<T>(dep: Dep<T>): Modifier<() => Promise<T>> {
  const link = requireLink('lazyAsync', dep);
  return lazyEdge(link, (from) => {
    const get = (): Promise<unknown> =>
      promised(() => requestAsync(from, planOf(link, from.registry)), get, identity);
    return get;
  });
}
