import { alwaysDisposes } from '../providers/recipe.js';
import { depsOf, undecorated } from '../registry/edges.js';
import { missing, noScope } from '../registry/faults.js';
import type { Plan } from '../registry/registry.js';
import { load, UNBUILT } from './cache.js';
import { fail } from './events.js';
import { running, type Asker, type Requester } from './frame.js';
import { asSeenBy, findScope, requireScope, requireUnspent, requireUsable } from './lifetimes.js';
import type { ScopeState } from './scope-state.js';
import { readSupplied, supplierOf } from './supplied.js';
import { join, requireWait, suspendedOf } from './waiting.js';

/** Whether `plan` has something to give: a provider, a supplied value or an override. */
export function isProvided(plan: Plan, { scope, call: { overrides } }: Asker): boolean {
  if (overrides && running.overrider!.replaces(plan, overrides)) return true;
  const source = undecorated(plan);
  const { kind } = source.recipe;
  return kind === 'supplied' ? !!supplierOf(source, scope) : kind !== 'missing';
}

function obtainOptional(plan: Plan, by: Asker): unknown {
  let target = depsOf(plan)[0]!;
  const isLazy = target.recipe.kind === 'lazy';
  if (isLazy) target = depsOf(target)[0]!;
  // Reading a `multi` key as one value is a mistake, not an absence.
  if (target.recipe.role === 'misread' || isProvided(target, by)) return UNBUILT;
  if (target.recipe.lifetime !== 'scoped') return undefined;
  // A holder that could never be given the value is told so, even while there is none.
  return isLazy ? UNBUILT : void findScope(target, by);
}

/** What a dependency that is made on the spot knows of the construction that it is for. */
function requesterOf({ registry, recipe }: Plan, { scope, frame }: Asker): Requester {
  let named = frame;
  while (named && !named.plan.key) named = named.parent;
  return { registry, scopeState: scope, kind: recipe.kind, frame, key: named?.plan.key };
}

/** Refuses to build a shared instance for a container or a scope that can no longer keep it. */
export function requireBuildable(plan: Plan, scope: ScopeState | undefined, by: Asker): void {
  // A scope has been checked already.
  if (!scope) requireUsable(plan.registry, plan, by);
  requireUnspent(scope ?? plan.registry, plan, by);
}

function obtainShared(plan: Plan, scope: ScopeState | undefined, by: Asker): unknown {
  const value = load(plan, scope);
  if (value !== UNBUILT) return value;
  requireBuildable(plan, scope, by);
  const other = suspendedOf(plan, scope)[0];
  if (!other) return UNBUILT;
  // One that was begun under overrides may not be the instance that this call needs.
  return other.call.overrides ? running.overrider!.obtain(plan, by) : join(other, by);
}

/** The step to `plan`, apart from any overrides. It gives a value, a `Pending`, or `UNBUILT`. */
export function obtain(plan: Plan, by: Asker): unknown {
  const { recipe } = plan;
  if (recipe.lifetime === 'singleton') return obtainShared(plan, undefined, by);
  if (recipe.kind === 'supplied') return readSupplied(plan, by);
  if (recipe.lifetime === 'scoped') {
    const scope = requireScope(plan, by);
    return obtainShared(asSeenBy(scope, plan), scope, by);
  }
  switch (recipe.kind) {
    case 'missing':
      throw fail(missing(plan), plan, by.frame);
    case 'optional':
      return obtainOptional(plan, by);
    case 'lazy':
    case 'resolver':
    case 'builtIn':
    case 'mock':
      return recipe.make!(requesterOf(plan, by) as never);
  }
  // A transient that needs disposing belongs to its scope, or to the singleton it is built for.
  if (alwaysDisposes(recipe)) {
    if (by.scope) requireUsable(by.scope, plan, by);
    else if (!by.frame?.holder) throw fail(noScope(plan), plan, by.frame);
  }
  if (recipe.async) requireWait(plan, by);
  return UNBUILT;
}
