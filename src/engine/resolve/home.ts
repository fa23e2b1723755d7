import { storage } from '../../context/ambient.js';
import { disposed } from '../../errors/errors.js';
import { barredBy } from '../../lifecycle/admit.js';
import { isWithin, type Owner } from '../../lifecycle/owner.js';
import { rankOf, type Plan } from '../registry/plan.js';
import { chainTo, fail } from './chain.js';
import { captive, noScope } from './faults.js';
import type { Call, Frame } from './frame.js';
import { nearest, type ScopeState } from './scope-state.js';

export function requireUsable(
  owner: Owner,
  plan: Plan,
  parent: Frame | undefined,
  call: Call,
): void {
  const barrier = barredBy(owner, call.since);
  if (barrier) throw disposed(barrier.label(), chainTo(plan, parent));
}

/** What a disposal has been through is not built again, or two disposers could go on for ever. */
export function requireUnspent(
  owners: readonly Owner[],
  plan: Plan,
  parent: Frame | undefined,
): void {
  if (owners.some(({ disposal }) => disposal?.spent?.includes(plan))) {
    throw disposed('instance', chainTo(plan, parent));
  }
}

/** Whether an instance of `holder` would outlive one of the scoped `plan`. */
export function outlives(holder: Plan, plan: Plan): boolean {
  return rankOf(holder) < rankOf(plan);
}

function isOpenedBy(holder: Frame, { opener, openedAt }: ScopeState): boolean {
  // Without async context, a scope that was opened after an `await` has no known opener.
  return opener ? opener.holder === holder : !!storage.syncOnly && openedAt > holder.at;
}

/** The scope, if there is one, that the scoped `plan` lives in. The asker must be fit to hold it. */
export function findHome(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): ScopeState | undefined {
  const home = nearest(scope, plan.recipe.scope);
  const holder = parent?.holder;
  // A factory may open a scope of its own, and use what lives there.
  if (holder && !(home && isOpenedBy(holder, home))) {
    if (outlives(holder.plan, plan) || (home && !isWithin(holder.scope, home))) {
      throw fail(captive(holder.plan, plan), plan, parent);
    }
  }
  if (home) requireUsable(home, plan, parent, call);
  return home;
}

export function requireHome(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): ScopeState {
  const home = findHome(plan, scope, parent, call);
  if (!home) throw fail(noScope(plan), plan, parent);
  return home;
}

/** A transient that needs disposing belongs to its scope, or to the singleton it is built for. */
export function requireOwner(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): void {
  if (scope) requireUsable(scope, plan, parent, call);
  else if (!parent?.holder) throw fail(noScope(plan), plan, parent);
}

/**
 * The plan that builds a scoped instance for `home`. A child that asks in an ancestor's scope gets
 * that scope's own instance, built from the ancestor's providers, unless the provider is its own.
 */
export function asSeenBy(home: ScopeState, plan: Plan): Plan {
  const { source } = plan;
  if (source === undefined || home.registry === plan.registry) return plan;
  const own = isWithin(home.registry, source.registry) ? home.registry.adopt(source) : source;
  // Overrides must find the dependents of what the ancestor's plan depends on.
  (plan.seen ??= new Map()).set(plan.key!, own);
  return own;
}
