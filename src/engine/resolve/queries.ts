import { requireKey, type Key } from '../../keys/key.js';
import { identity, recipe, type Read } from '../../providers/recipe.js';
import { layerFor } from '../overrides/layers.js';
import { listRecipe } from '../registry/derive.js';
import { depsOf, isMisread, type Plan } from '../registry/plan.js';
import type { Registry } from '../registry/registry.js';
import type { Call } from './frame.js';
import { findHome } from './home.js';
import { obtain } from './interpret.js';
import type { ScopeState } from './scope-state.js';
import { supplierOf, undecorated } from './supplied.js';

/** Whether `plan` has something to give: a provider, a supplied value or an override. */
export function isProvided(plan: Plan, scope: ScopeState | undefined, { layers }: Call): boolean {
  if (layers && layerFor(plan, layers)) return true;
  const source = undecorated(plan);
  const { kind } = source.recipe;
  return kind === 'supplied' ? !!supplierOf(source, scope) : kind !== 'missing';
}

const readOptional: Read = (plan, scope, parent, call) => {
  const target = depsOf(plan)[0]!;
  // Reading a `multi` key as one value is a mistake, not an absence.
  if (isMisread(target) || isProvided(target, scope, call))
    return obtain(target, scope, parent, call);
  // A holder that could never be given the value is told so, even while there is none.
  if (target.recipe.lifetime === 'scoped') findHome(target, scope, parent, call);
  return undefined;
};

export function optionalPlan(registry: Registry, key: Key): Plan {
  requireKey(key);
  return registry.plan(recipe(undefined, 'optional', undefined, [key], readOptional));
}

/** The plan of an array: a `multi` key's members, another key's one value, or nothing. */
export function listPlan(registry: Registry, key: Key): Plan {
  requireKey(key);
  const plan = registry.find(key);
  if (plan?.recipe.kind === 'list') return plan;
  const isAbsent = !plan || plan.recipe.kind === 'mock';
  return registry.plan(
    isAbsent ? listRecipe(key, []) : recipe(undefined, 'group', identity, [key]),
  );
}
