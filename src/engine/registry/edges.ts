import { state } from '../../context/state.js';
import type { Key } from '../../keys/key.js';
import { isWithin } from '../../lifecycle/owner.js';
import { recipe } from '../../providers/recipe.js';
import type { Frame } from '../resolve/frame.js';
import { depsOf, reachedBy, type Plan } from './plan.js';

// The edges that no `deps` declares. Overrides and the order of disposal need them all, yet they
// must not pile up, nor keep alive a child container that a factory made for one call.

/** A key has one entry for each way that it can be reached: at home, lazily, or somewhere else. */
const entries = /* @__PURE__ */ new WeakMap<Key, readonly [object, object, object]>();

function entryOf(plan: Plan, dependent: Plan): object {
  const key = plan.key ?? depsOf(plan)[0]!.key!;
  const way = (plan.key ? 0 : 1) + (plan.registry.root === dependent.registry.root ? 0 : 2);
  if (way === 0) return key;
  if (!entries.has(key)) entries.set(key, [{}, {}, {}]);
  return entries.get(key)![way - 1]!;
}

/** Whether `plan` may be gone long before `dependent` is. */
function isFleeting(plan: Plan, dependent: Plan): boolean {
  const { registry } = plan;
  return plan.recipe.isCreated || (!!registry.parent && !isWithin(dependent.registry, registry));
}

function hasEntry(plan: Plan): boolean {
  return !!plan.key || plan.recipe.kind === 'lazy';
}

function note(dependent: Plan, plan: Plan, isOutdated = false): void {
  const seen = (dependent.seen ??= new Map());
  const isLasting = (each: Plan): boolean => hasEntry(each) && !isFleeting(each, dependent);
  // Of what is fleeting, only the keys that it leads to are kept.
  for (const each of isLasting(plan) ? [plan] : reachedBy([plan], isLasting)) {
    if (each.recipe.isCreated || !(each.key || isLasting(each))) continue;
    const entry = entryOf(each, dependent);
    const before = seen.get(entry);
    if (before === each || (before && (isOutdated || !isLasting(each)))) continue;
    seen.set(entry, isLasting(each) ? each : each.registry.root.plan(recipe(each.key, 'group')));
    // A plan that loses its entry leaves behind all that it led to.
    if (before) for (const old of reachedBy([before])) note(dependent, old, true);
    for (const wake of state.edgeWaiters) wake();
  }
}

/**
 * Records that the construction `caller` has asked for `plan`. The record of a fleeting plan goes
 * with it, so the constructions that asked for one are told too.
 * @returns Those to tell of what the call goes on to ask for.
 */
export function noteEdge(caller: Frame, plan: Plan): readonly Plan[] | undefined {
  const { witnesses } = caller.call;
  note(caller.plan, plan);
  for (const witness of witnesses ?? []) note(witness, plan);
  return isFleeting(plan, caller.plan) ? [...(witnesses ?? []), caller.plan] : witnesses;
}
