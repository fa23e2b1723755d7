import { instancesOf, tasksOf } from '../lifecycle/owner.js';
import type { Plan, Registry } from './registry.js';

/** The plans that `plan` is built from, as it was last linked. A lazy edge looks again at each use. */
export function linkedTo(plan: Plan): Plan[] {
  return plan.recipe.kind === 'lazy' ? [] : [...plan.deps, ...(plan.seen?.values() ?? [])];
}

/** The same, with what a singleton was built from before its edges changed. */
export function sourcesOf(plan: Plan): Plan[] {
  return [...linkedTo(plan), ...(plan.registry.sources?.of.get(plan) ?? [])];
}

/** The plans of the singletons that the instances and tasks of `registry` are part of. */
function ownedPlans(registry: Registry): Plan[] {
  return [
    ...instancesOf(registry).map(({ holder }) => holder as Plan),
    ...tasksOf(registry).map(({ holderPlan }) => holderPlan as Plan),
  ].filter(({ recipe }) => recipe.lifetime === 'singleton');
}

/** The plans of the singletons that `registry` holds or is building. */
export function heldPlans(registry: Registry): Plan[] {
  return [...registry.singletons, ...ownedPlans(registry)];
}

/**
 * Records what the singletons of `registry` were built from. Call it before an edge is changed: a
 * singleton keeps what it was given, even when that key has come to mean something else.
 */
export function noteSources(registry: Registry): void {
  const { singletons, sources: known } = registry;
  const version = registry.version();
  if (known?.version === version) return;
  // Those still being built, and those built for an override, are not among `singletons`.
  const others = ownedPlans(registry).filter(({ built }) => !built);
  if (singletons.length + others.length === 0) return;
  const of = known?.of ?? new WeakMap<Plan, Set<Plan>>();
  registry.sources = { of, version, count: singletons.length };
  for (const plan of [...singletons.slice(known?.count), ...others]) {
    const sources = new Set(linkedTo(plan));
    for (const each of sources) {
      if (each.recipe.lifetime !== 'singleton') linkedTo(each).forEach((dep) => sources.add(dep));
    }
    if (sources.size > 0) of.set(plan, new Set([...(of.get(plan) ?? []), ...sources]));
  }
}
