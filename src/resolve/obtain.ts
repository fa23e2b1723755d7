import { alwaysDisposes } from '../providers/recipe.js';
import { depsOf, undecorated } from '../registry/edges.js';
import { missing, noScope } from '../registry/faults.js';
import { isMisread } from '../registry/lookup.js';
import type { Plan } from '../registry/registry.js';
import { load, UNBUILT } from './cache.js';
import { fail } from './events.js';
import { running, type Call, type Frame, type Requester } from './frame.js';
import { asSeenBy, findScope, requireScope, requireUnspent, requireUsable } from './lifetimes.js';
import type { ScopeState } from './scope-state.js';
import { readSupplied, supplierOf } from './supplied.js';
import { join, requireWait, suspendedOf } from './waiting.js';

/** Whether `plan` has something to give: a provider, a supplied value or an override. */
export function isProvided(
  plan: Plan,
  scope: ScopeState | undefined,
  { overrides }: Call,
): boolean {
  if (overrides && running.overrider!.replaces(plan, overrides)) return true;
  const source = undecorated(plan);
  const { kind } = source.recipe;
  return kind === 'supplied' ? !!supplierOf(source, scope) : kind !== 'missing';
}

function obtainOptional(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): unknown {
  let target = depsOf(plan)[0]!;
  const isLazy = target.recipe.kind === 'lazy';
  if (isLazy) target = depsOf(target)[0]!;
  // Reading a `multi` key as one value is a mistake, not an absence.
  if (isMisread(target) || isProvided(target, scope, call)) return UNBUILT;
  if (target.recipe.lifetime !== 'scoped') return undefined;
  if (isLazy) return UNBUILT;
  // A holder that could never be given the value is told so, even while there is none.
  return void findScope(target, scope, parent, call);
}

/** What a dependency that is made on the spot knows of the construction that it is for. */
function requesterOf(
  { registry, recipe }: Plan,
  scopeState: ScopeState | undefined,
  frame: Frame | undefined,
): Requester {
  let named = frame;
  while (named && !named.plan.key) named = named.parent;
  return { registry, scopeState, kind: recipe.kind, frame, key: named?.plan.key };
}

/** Refuses to build a shared instance for a container or a scope that can no longer keep it. */
export function requireBuildable(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): void {
  // A scope has been checked already.
  if (!scope) requireUsable(plan.registry, plan, parent, call);
  requireUnspent(scope ?? plan.registry, plan, parent);
}

function obtainShared(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): unknown {
  const value = load(plan, scope);
  if (value !== UNBUILT) return value;
  requireBuildable(plan, scope, parent, call);
  const [other] = suspendedOf(plan, scope);
  if (!other) return UNBUILT;
  // One that was begun under overrides may not be the instance that this call needs.
  return other.call.overrides
    ? running.overrider!.obtain(plan, scope, parent, call)
    : join(other, parent, call);
}

/** The step to `plan`, apart from any overrides. It gives a value, a `Pending`, or `UNBUILT`. */
export function obtain(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): unknown {
  const { recipe } = plan;
  if (recipe.lifetime === 'singleton') return obtainShared(plan, undefined, parent, call);
  if (recipe.kind === 'supplied') return readSupplied(plan, scope, parent, call);
  if (recipe.lifetime === 'scoped') {
    const own = requireScope(plan, scope, parent, call);
    return obtainShared(asSeenBy(own, plan), own, parent, call);
  }
  switch (recipe.kind) {
    case 'missing':
      throw fail(missing(plan), plan, parent);
    case 'optional':
      return obtainOptional(plan, scope, parent, call);
    case 'lazy':
    case 'resolver':
    case 'builtIn':
    case 'mock':
      return recipe.make!(requesterOf(plan, scope, parent) as never);
  }
  // A transient that needs disposing belongs to its scope, or to the singleton it is built for.
  if (alwaysDisposes(recipe)) {
    if (scope) requireUsable(scope, plan, parent, call);
    else if (!parent?.holder) throw fail(noScope(plan), plan, parent);
  }
  if (recipe.async) requireWait(plan, parent, call);
  return UNBUILT;
}
