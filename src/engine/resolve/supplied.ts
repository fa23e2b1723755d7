import { invalid } from '../../errors/errors.js';
import { nameOf } from '../../errors/wording.js';
import { requireKey, type Key } from '../../keys/key.js';
import { claim } from '../../lifecycle/claims.js';
import { optionDisposer } from '../../lifecycle/disposer.js';
import type { Read } from '../../providers/recipe.js';
import { depsOf, type Plan } from '../registry/plan.js';
import { fail } from './chain.js';
import { missing, noScope } from './faults.js';
import { asSeenBy, requireHome, requireUsable } from './home.js';
import { requireAccepted } from './keep.js';
import { nearest, type ScopeState } from './scope-state.js';
import { isStored, load, storeOwned } from './store.js';

/** The scope that holds the supplied value. Without a scope name, outer scopes are asked too. */
export function supplierOf(plan: Plan, scope: ScopeState | undefined): ScopeState | undefined {
  let home = nearest(scope, plan.recipe.scope);
  while (home && !isStored(asSeenBy(home, plan), home)) {
    home = plan.recipe.scope ? undefined : home.outer;
  }
  return home;
}

export const readSupplied: Read = (plan, scope, parent, call) => {
  const home = supplierOf(plan, requireHome(plan, scope, parent, call));
  if (!home) throw fail(missing(plan), plan, parent);
  requireUsable(home, plan, parent, call);
  return load(asSeenBy(home, plan), home);
};

/** The provider inside any decorators of `plan`. */
export function undecorated(plan: Plan): Plan {
  const inner = plan.recipe.wraps ? depsOf(plan)[0] : undefined;
  return inner === undefined ? plan : undecorated(inner);
}

function notSupplied(key: Key): Error {
  const name = nameOf(key);
  return invalid(
    'INVALID_PROVIDER',
    `${name} is not registered as supplied.`,
    `Call container.register(${name}, { supplied: true }).`,
    key,
  );
}

function suppliedTwice(key: Key): Error {
  return invalid(
    'DUPLICATE_PROVIDER',
    `${nameOf(key)} has already been supplied to this scope.`,
    'Open a new scope for another value.',
    key,
  );
}

export function supply(scope: ScopeState, key: Key, value: unknown): void {
  requireKey(key);
  const found = scope.registry.find(key);
  if (found === undefined) throw notSupplied(key);
  const inner = undecorated(found);
  if (inner.recipe.kind !== 'supplied') throw notSupplied(key);
  const home = nearest(scope, found.recipe.scope);
  if (home === undefined) throw fail(noScope(found), found, undefined);
  const plan = asSeenBy(home, inner);
  if (isStored(plan, home)) throw suppliedTwice(key);
  requireAccepted(plan, undefined, value);
  claim(plan.registry, value);
  storeOwned(value, plan, home, optionDisposer(plan.recipe, value));
}
