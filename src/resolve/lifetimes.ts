import { storage } from '../context/context.js';
import { disposed } from '../errors/errors.js';
import { blockedBy } from '../lifecycle/access.js';
import { isWithin, type Owner } from '../lifecycle/owner.js';
import { captive, lazyTooEarly, noScope } from '../registry/faults.js';
import { outlives, type Binding } from '../registry/registry.js';
import { chainTo, fail } from './events.js';
import type { ResolutionContext, Frame } from './frame.js';
import { nearest, type ScopeState } from './scope-state.js';

/** Throws `DISPOSED` if `owner` was already being disposed when this resolution began. */
export function requireUsable(owner: Owner, binding: Binding, by: ResolutionContext): void {
  const blocker = blockedBy(owner, by.resolution.since);
  if (blocker) throw disposed(blocker.label(), chainTo(binding, by.frame));
}

/**
 * An instance that this disposal has already disposed must not be created again. Two disposers that
 * resolve each other's keys would otherwise run for ever.
 */
export function requireNotDisposed(
  { disposal }: Owner,
  binding: Binding,
  by: ResolutionContext,
): void {
  if (disposal?.disposedBindings?.includes(binding))
    throw disposed('instance', chainTo(binding, by.frame));
}

function isOpenedBy(cachingAncestor: Frame, { opener, openedAt }: ScopeState): boolean {
  // Without async context, a scope that was opened after an `await` has no known opener.
  return opener
    ? (opener as Frame).cachingAncestor === cachingAncestor
    : !!storage.syncOnly && openedAt > cachingAncestor.at;
}

/**
 * Returns the open scope, if any, that the scoped `binding` lives in. Throws `CAPTIVE_DEPENDENCY`
 * if the instance that is being built would outlive that scope.
 */
export function findScope(binding: Binding, by: ResolutionContext): ScopeState | undefined {
  const scope = nearest(by.scope, binding.definition.scope);
  let cachingAncestor = by.frame?.cachingAncestor;
  // A plain scoped instance that is built for a named one shares its scope, and so its limits.
  while (!scope && cachingAncestor?.scope && !cachingAncestor.binding.definition.scope) {
    const above = cachingAncestor.parent?.cachingAncestor;
    if (above?.scope !== cachingAncestor.scope) break;
    cachingAncestor = above;
  }
  // A factory may open a scope of its own, and use what lives there.
  if (cachingAncestor && !(scope && isOpenedBy(cachingAncestor, scope))) {
    if (
      outlives(cachingAncestor.binding, binding) ||
      (scope && !isWithin(cachingAncestor.scope, scope))
    ) {
      const isEarly = by.resolution.isLazy && cachingAncestor.resolution !== by.resolution;
      const fault = (isEarly ? lazyTooEarly : captive)(cachingAncestor.binding, binding);
      throw fail(fault, binding, by.frame);
    }
  }
  if (scope) requireUsable(scope, binding, by);
  return scope;
}

export function requireScope(binding: Binding, by: ResolutionContext): ScopeState {
  const scope = findScope(binding, by);
  if (!scope) throw fail(noScope(binding), binding, by.frame);
  return scope;
}

/**
 * Returns the binding under which `scope` caches the instance of `binding`. A child container that
 * asks in an ancestor's scope gets the ancestor's instance, unless the child has its own provider.
 */
export function asSeenBy(scope: ScopeState | undefined, binding: Binding): Binding {
  const { source } = binding;
  if (!source || !scope || scope.registry === binding.registry) return binding;
  const own = isWithin(scope.registry, source.registry) ? scope.registry.adopt(source) : source;
  // With this edge, an override of the ancestor's dependencies also reaches the child's dependents.
  (binding.runtimeDeps ??= new Map()).set(binding.key!, own);
  return own;
}
