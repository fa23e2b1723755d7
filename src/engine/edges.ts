import { state } from '../context/state.js';
import type { Key } from '../keys/key.js';
import { depsOf, reachedBy, type Plan } from './plan.js';

/** Stands for a key in some unrelated container, apart from the same key at home. */
const foreignKeys = new WeakMap<Key, object>();

function entryOf({ key, registry }: Plan, dependent: Plan): object {
  if (registry.root === dependent.registry.root) return key!;
  if (!foreignKeys.has(key!)) foreignKeys.set(key!, {});
  return foreignKeys.get(key!)!;
}

/**
 * Records an edge that no `deps` declares. There is one entry per key, so that a factory which
 * makes a child container at each call does not pile them up. A plan that loses its entry leaves
 * behind all the keys that it led to, or an override would miss a dependent.
 */
export function noteEdge(dependent: Plan, plan: Plan): void {
  const seen = (dependent.seen ??= new Map());
  if (!plan.key || plan.recipe.isCreated) {
    // What a class asks for while `create` builds it counts for whoever called `create`.
    if (plan.key) plan.seen = seen;
    for (const dep of depsOf(plan)) noteEdge(dependent, dep);
    return;
  }
  const entry = entryOf(plan, dependent);
  const before = seen.get(entry);
  if (before === plan) return;
  seen.set(entry, plan);
  if (before) {
    const isKnown = (each: Plan): boolean =>
      !!each.key && seen.get(entryOf(each, dependent)) === each;
    for (const each of reachedBy([before], isKnown)) {
      if (each.key && !seen.has(entryOf(each, dependent))) seen.set(entryOf(each, dependent), each);
    }
  }
  for (const wake of state.edgeWaiters) wake();
}
