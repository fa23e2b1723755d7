import { shared } from '../context/state.js';
import type { Key } from '../keys/key.js';
import { qualifierOf } from '../keys/token.js';
import { isWithin } from '../lifecycle/owner.js';
import { linksIn } from '../providers/read-deps.js';
import { alwaysDisposes, recipe } from '../providers/recipe.js';
import { planOf } from './lookup.js';
import type { Plan } from './registry.js';

/** The declared dependencies, linked once and again only after a change. */
export function depsOf(plan: Plan): readonly Plan[] {
  const { registry } = plan;
  const version = registry.version();
  if (plan.linkedAt !== version) {
    plan.deps = linksIn(plan.recipe).map((link) => planOf(link, registry));
    plan.linkedAt = version;
  }
  return plan.deps;
}

/** `roots` and all they depend on by any route, without looking behind a plan that `stops`. */
export function reachedBy(roots: Iterable<Plan>, stops?: (plan: Plan) => unknown): Set<Plan> {
  const reached = new Set(roots);
  for (const plan of reached) {
    if (stops?.(plan)) continue;
    try {
      for (const dep of depsOf(plan)) reached.add(dep);
    } catch {
      // A `deps` function that fails is reported to whoever builds or validates its provider.
    }
    plan.seen?.forEach((dep) => reached.add(dep));
  }
  return reached;
}

/** Like `reachedBy`, with what the singletons on the way were given before a change. */
export function neededBy(roots: Iterable<Plan>): Set<Plan> {
  const plans = reachedBy(roots);
  for (const { sources } of plans) {
    for (const old of sources)
      if (!plans.has(old)) reachedBy([old]).forEach((each) => plans.add(each));
  }
  return plans;
}

/** Whether an instance of `plan` is good only for the scope that it was asked for in. */
export function isTiedToScope(plan: Plan): boolean {
  return [...reachedBy([plan], ({ recipe }) => recipe.lifetime === 'singleton')].some(
    ({ recipe }) =>
      recipe.lifetime === 'scoped' || (recipe.lifetime === 'transient' && alwaysDisposes(recipe)),
  );
}

/** The provider inside any decorators of `plan`. */
export function undecorated(plan: Plan): Plan {
  return plan.recipe.wraps ? undecorated(depsOf(plan)[0]!) : plan;
}

// The rest records the edges that no `deps` declares. Overrides and the order of disposal need them
// all, yet they must not pile up, nor keep alive a child container that a factory made for one call.

/** Functions to call when a factory reveals a new dependency. */
export const edgeListeners = shared('edgeListeners', () => new Set<() => void>());

/** A key has one entry in `seen` for each way that it can be reached: plainly, lazily, or elsewhere. */
const entries = /* @__PURE__ */ new WeakMap<Key, readonly [object, object, object]>();

/** A qualifier may be a user's text, so a plan records no more qualified keys that are missing. */
const MAX_MISSING = 1000;

/** The key of `plan` or, for a lazy edge, the first that it leads to. */
function keyOf(plan: Plan): Key | undefined {
  if (plan.key || plan.recipe.kind !== 'lazy') return plan.key;
  return [...reachedBy([plan], ({ key }) => key)].find(({ key }) => key)?.key;
}

function entryOf(plan: Plan, dependent: Plan): object {
  const key = keyOf(plan)!;
  const way = (plan.key ? 0 : 1) + (plan.registry.root === dependent.registry.root ? 0 : 2);
  if (way === 0) return key;
  if (!entries.has(key)) entries.set(key, [{}, {}, {}]);
  return entries.get(key)![way - 1]!;
}

/** Whether `plan` may be gone long before `dependent` is. */
export function isFleeting({ recipe, registry }: Plan, dependent: Plan): boolean {
  return (
    recipe.role === 'created' || (!!registry.parent && !isWithin(dependent.registry, registry))
  );
}

/** Records that the factory or the constructor of `dependent` has asked for `plan`. */
export function noteEdge(dependent: Plan, plan: Plan, isOutdated = false): void {
  const seen = (dependent.seen ??= new Map());
  const isLasting = (each: Plan): boolean => !!keyOf(each) && !isFleeting(each, dependent);
  // Of what is fleeting, only the keys that it leads to are kept.
  for (const each of isLasting(plan) ? [plan] : reachedBy([plan], isLasting)) {
    const { kind, role } = each.recipe;
    if (role === 'created' || !(each.key || isLasting(each))) continue;
    if (kind === 'missing' && seen.size > MAX_MISSING && qualifierOf(each.key!)) continue;
    const entry = entryOf(each, dependent);
    const before = seen.get(entry);
    if (before === each || (before && (isOutdated || !isLasting(each)))) continue;
    seen.set(entry, isLasting(each) ? each : each.registry.root.plan(recipe(each.key, 'group')));
    // A plan that loses its entry leaves behind all that it led to.
    if (before) for (const old of reachedBy([before])) noteEdge(dependent, old, true);
    for (const listener of edgeListeners) listener();
  }
}
