import { invalid } from '../errors/errors.js';
import { nameOf } from '../errors/wording.js';
import { requireKey, type Key } from '../keys/key.js';
import { undecorated } from '../registry/edges.js';
import { missing, noScope } from '../registry/faults.js';
import { find } from '../registry/lookup.js';
import type { Binding } from '../registry/registry.js';
import { load, UNBUILT } from './cache.js';
import { fail } from './events.js';
import type { ResolutionContext } from './frame.js';
import { keepInScope, requireAccepted } from './keep.js';
import { asSeenBy, requireScope, requireUsable } from './lifetimes.js';
import { nearest, type ScopeState } from './scope-state.js';

/**
 * Returns the scope that holds the supplied value. If the provider names no scope, outer ones count
 * too.
 */
export function supplierOf(binding: Binding, from: ScopeState | undefined): ScopeState | undefined {
  let scope = nearest(from, binding.definition.scope);
  while (scope && load(asSeenBy(scope, binding), scope) === UNBUILT) {
    scope = binding.definition.scope ? undefined : scope.outer;
  }
  return scope;
}

export function readSupplied(binding: Binding, by: ResolutionContext): unknown {
  const scope = supplierOf(binding, requireScope(binding, by));
  if (!scope) throw fail(missing(binding), binding, by.frame);
  requireUsable(scope, binding, by);
  return load(asSeenBy(scope, binding), scope);
}

export function supply(from: ScopeState, key: Key, value: unknown): void {
  requireKey(key);
  const found = find(from.registry, key);
  const inner = found && undecorated(found);
  if (inner?.definition.kind !== 'supplied') {
    throw invalid(
      'INVALID_PROVIDER',
      `${nameOf(key)} is not registered as supplied.`,
      `Call container.register(${nameOf(key)}, { supplied: true }).`,
      key,
    );
  }
  const scope = nearest(from, inner.definition.scope);
  if (!scope) throw fail(noScope(found!), found!, undefined);
  const binding = asSeenBy(scope, inner);
  if (load(binding, scope) !== UNBUILT) {
    throw invalid(
      'DUPLICATE_PROVIDER',
      `${nameOf(key)} has already been supplied to this scope.`,
      'Open a new scope for another value.',
      key,
    );
  }
  requireAccepted(binding, undefined, value);
  keepInScope(binding, scope, value);
}
