import type { Plan } from '../engine/registry/plan.js';
import type { Registry } from '../engine/registry/registry.js';
import { listPlan, optionalPlan } from '../engine/resolve/queries.js';
import { request } from '../engine/resolve/request.js';
import type { Modifier, Planner } from '../keys/deps.js';
import { requireKey, type Key } from '../keys/key.js';
import { recipe, type Read } from '../providers/recipe.js';

export function modifier<T>(
  name: string,
  key: Key,
  plan: (registry: Registry, key: Key) => Plan,
): Modifier<T> {
  requireKey(key, `The argument of ${name}`);
  const planner: Planner = { planIn: (registry) => plan(registry, key) };
  return planner as unknown as Modifier<T>;
}

export function lazyPlan(registry: Registry, key: Key, read: Read): Plan {
  registry.root.hasLazyEdges = true;
  return registry.plan(recipe(undefined, 'lazy', undefined, [key], read));
}

/** Injects `undefined` when `key` has no provider. A provider that fails still throws. */
export function optional<T>(key: Key<T>): Modifier<T | undefined> {
  return modifier('optional', key, optionalPlan);
}

/** Injects the values of the `multi` providers of `key`, in registration order. */
export function all<T>(key: Key<T>): Modifier<T[]> {
  return modifier('all', key, listPlan);
}

/**
 * Injects a function that resolves `key` at each call, which breaks a cycle. Held by a singleton,
 * it resolves in the ambient scope of the call.
 */
export function lazy<T>(key: Key<T>): Modifier<() => T> {
  const read: Read = ({ registry }, view, frame) => {
    const origin = { registry, view, frame: frame ?? null };
    return () => request(origin, registry.lookup(key));
  };
  return modifier('lazy', key, (registry) => lazyPlan(registry, key, read));
}
