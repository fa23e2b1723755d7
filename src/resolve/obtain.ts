import { alwaysDisposes } from '../providers/definition.js';
import { depsOf, undecorated } from '../registry/edges.js';
import { missing, noScope } from '../registry/faults.js';
import type { Binding } from '../registry/registry.js';
import { load, UNBUILT } from './cache.js';
import { fail } from './events.js';
import { running, type ResolutionContext, type Origin } from './frame.js';
import {
  asSeenBy,
  findScope,
  requireScope,
  requireNotDisposed,
  requireUsable,
} from './lifetimes.js';
import type { ScopeState } from './scope-state.js';
import { readSupplied, supplierOf } from './supplied.js';
import { join, requireWait, suspendedOf } from './waiting.js';

/** Whether `binding` has a provider, a supplied value or an override. */
export function isProvided(
  binding: Binding,
  { scope, resolution: { overrides } }: ResolutionContext,
): boolean {
  if (overrides && running.overrider!.replaces(binding, overrides)) return true;
  const source = undecorated(binding);
  const { kind } = source.definition;
  return kind === 'supplied' ? !!supplierOf(source, scope) : kind !== 'missing';
}

function obtainOptional(binding: Binding, by: ResolutionContext): unknown {
  let target = depsOf(binding)[0]!;
  const isLazy = target.definition.kind === 'lazy';
  if (isLazy) target = depsOf(target)[0]!;
  // Reading a `multi` key as one value is a mistake, not an absence.
  if (target.definition.role === 'misread' || isProvided(target, by)) return UNBUILT;
  if (target.definition.lifetime !== 'scoped') return undefined;
  // A dependent that would outlive the value gets an error even while no value is supplied.
  return isLazy ? UNBUILT : void findScope(target, by);
}

/**
 * Returns the origin for a resolver or a lazy edge. It records the construction and the key that
 * the resolver or edge is injected into.
 */
function originOf({ registry, definition }: Binding, { scope, frame }: ResolutionContext): Origin {
  let named = frame;
  while (named && !named.binding.key) named = named.parent;
  return { registry, scopeState: scope, kind: definition.kind, frame, key: named?.binding.key };
}

/** Throws if the container or the scope that would cache the instance is being disposed. */
export function requireBuildable(
  binding: Binding,
  scope: ScopeState | undefined,
  by: ResolutionContext,
): void {
  // `findScope` has already checked a scope.
  if (!scope) requireUsable(binding.registry, binding, by);
  requireNotDisposed(scope ?? binding.registry, binding, by);
}

function obtainShared(
  binding: Binding,
  scope: ScopeState | undefined,
  by: ResolutionContext,
): unknown {
  const value = load(binding, scope);
  if (value !== UNBUILT) return value;
  requireBuildable(binding, scope, by);
  const other = suspendedOf(binding, scope)[0];
  if (!other) return UNBUILT;
  // A construction that began under overrides may be building a mocked instance.
  return other.resolution.overrides ? running.overrider!.obtain(binding, by) : join(other, by);
}

/**
 * Does the work of `step` for a resolution without overrides. Returns a value, a `Pending` or
 * `UNBUILT`.
 */
export function obtain(binding: Binding, by: ResolutionContext): unknown {
  const { definition } = binding;
  if (definition.lifetime === 'singleton') return obtainShared(binding, undefined, by);
  if (definition.kind === 'supplied') return readSupplied(binding, by);
  if (definition.lifetime === 'scoped') {
    const scope = requireScope(binding, by);
    return obtainShared(asSeenBy(scope, binding), scope, by);
  }
  switch (definition.kind) {
    case 'missing':
      throw fail(missing(binding), binding, by.frame);
    case 'optional':
      return obtainOptional(binding, by);
    case 'lazy':
    case 'resolver':
    case 'builtIn':
    case 'mock':
      return definition.make!(originOf(binding, by) as never);
  }
  // A transient that needs disposing belongs to its scope, or to the singleton it is built for.
  if (alwaysDisposes(definition)) {
    if (by.scope) requireUsable(by.scope, binding, by);
    else if (!by.frame?.cachingAncestor) throw fail(noScope(binding), binding, by.frame);
  }
  if (definition.async) requireWait(binding, by);
  return UNBUILT;
}
