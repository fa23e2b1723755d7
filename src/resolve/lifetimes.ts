import { storage } from '../context/context.js';
import { disposed } from '../errors/errors.js';
import { barredBy } from '../lifecycle/access.js';
import { isWithin, type Owner } from '../lifecycle/owner.js';
import { captive, noScope } from '../registry/faults.js';
import { outlives, type Plan } from '../registry/registry.js';
import { chainTo, fail } from './events.js';
import type { Asker, Frame } from './frame.js';
import { nearest, type ScopeState } from './scope-state.js';

export function requireUsable(owner: Owner, plan: Plan, by: Asker): void {
  const barrier = barredBy(owner, by.call.since);
  if (barrier) throw disposed(barrier.label(), chainTo(plan, by.frame));
}

/** What a disposal has been through is not built again, or two disposers could go on for ever. */
export function requireUnspent({ disposal }: Owner, plan: Plan, by: Asker): void {
  if (disposal?.spent?.includes(plan)) throw disposed('instance', chainTo(plan, by.frame));
}

function isOpenedBy(holder: Frame, { opener, openedAt }: ScopeState): boolean {
  // Without async context, a scope that was opened after an `await` has no known opener.
  return opener ? (opener as Frame).holder === holder : !!storage.syncOnly && openedAt > holder.at;
}

/** The scope, if there is one, that the scoped `plan` lives in. The asker must be fit to hold it. */
export function findScope(plan: Plan, by: Asker): ScopeState | undefined {
  const scope = nearest(by.scope, plan.recipe.scope);
  const holder = by.frame?.holder;
  // A factory may open a scope of its own, and use what lives there.
  if (holder && !(scope && isOpenedBy(holder, scope))) {
    if (outlives(holder.plan, plan) || (scope && !isWithin(holder.scope, scope))) {
      throw fail(captive(holder.plan, plan), plan, by.frame);
    }
  }
  if (scope) requireUsable(scope, plan, by);
  return scope;
}

export function requireScope(plan: Plan, by: Asker): ScopeState {
  const scope = findScope(plan, by);
  if (!scope) throw fail(noScope(plan), plan, by.frame);
  return scope;
}

/**
 * The plan that builds the instance of `plan` that lives in `scope`. A child that asks in an
 * ancestor's scope gets that scope's own instance, unless the provider is the child's.
 */
export function asSeenBy(scope: ScopeState | undefined, plan: Plan): Plan {
  const { source } = plan;
  if (!source || !scope || scope.registry === plan.registry) return plan;
  const own = isWithin(scope.registry, source.registry) ? scope.registry.adopt(source) : source;
  // Overrides must find the dependents of what the ancestor's plan depends on.
  (plan.seen ??= new Map()).set(plan.key!, own);
  return own;
}
