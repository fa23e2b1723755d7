import { invalid } from '../errors/errors.js';
import { nameOf } from '../errors/wording.js';
import { requireKey, type Key } from '../keys/key.js';
import { undecorated } from '../registry/edges.js';
import { missing, noScope } from '../registry/faults.js';
import { find } from '../registry/lookup.js';
import type { Plan } from '../registry/registry.js';
import { load, UNBUILT } from './cache.js';
import { fail } from './events.js';
import type { Asker } from './frame.js';
import { keepInScope, requireAccepted } from './keep.js';
import { asSeenBy, requireScope, requireUsable } from './lifetimes.js';
import { nearest, type ScopeState } from './scope-state.js';

/** The scope that holds the supplied value. Without a scope name, outer scopes are asked too. */
export function supplierOf(plan: Plan, from: ScopeState | undefined): ScopeState | undefined {
  let scope = nearest(from, plan.recipe.scope);
  while (scope && load(asSeenBy(scope, plan), scope) === UNBUILT) {
    scope = plan.recipe.scope ? undefined : scope.outer;
  }
  return scope;
}

export function readSupplied(plan: Plan, by: Asker): unknown {
  const scope = supplierOf(plan, requireScope(plan, by));
  if (!scope) throw fail(missing(plan), plan, by.frame);
  requireUsable(scope, plan, by);
  return load(asSeenBy(scope, plan), scope);
}

export function supply(from: ScopeState, key: Key, value: unknown): void {
  requireKey(key);
  const found = find(from.registry, key);
  const inner = found && undecorated(found);
  if (inner?.recipe.kind !== 'supplied') {
    throw invalid(
      'INVALID_PROVIDER',
      `${nameOf(key)} is not registered as supplied.`,
      `Call container.register(${nameOf(key)}, { supplied: true }).`,
      key,
    );
  }
  const scope = nearest(from, inner.recipe.scope);
  if (!scope) throw fail(noScope(found!), found!, undefined);
  const plan = asSeenBy(scope, inner);
  if (load(plan, scope) !== UNBUILT) {
    throw invalid(
      'DUPLICATE_PROVIDER',
      `${nameOf(key)} has already been supplied to this scope.`,
      'Open a new scope for another value.',
      key,
    );
  }
  requireAccepted(plan, undefined, value);
  keepInScope(plan, scope, value);
}
