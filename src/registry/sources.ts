import { tasksOf } from '../lifecycle/owner.js';
import type { Plan, Registry } from './registry.js';

/** The plans that `plan` is built from, as it was last linked. A lazy edge looks again at each use. */
export function linkedTo(plan: Plan): Plan[] {
  return plan.recipe.kind === 'lazy' ? [] : [...plan.deps, ...(plan.seen?.values() ?? [])];
}

/** The same, with what a singleton was built from before its edges changed. */
export function sourcesOf(plan: Plan): Plan[] {
  return [...linkedTo(plan), ...(plan.registry.sources?.of.get(plan) ?? [])];
}

/**
 * Records what the singletons of `registry` were built from. Call it before an edge is changed: a
 * singleton keeps what it was given, even when that key has come to mean something else.
 */
export function noteSources(registry: Registry): void {
  const { singletons, sources: known } = registry;
  const version = registry.version();
  if (known?.version === version || !(singletons.length || registry.tasks?.size)) return;
  const of = known?.of ?? new WeakMap<Plan, Set<Plan>>();
  registry.sources = { of, version, count: singletons.length };
  const building = tasksOf(registry).map(({ holderPlan }) => holderPlan as Plan);
  for (const plan of [...singletons.slice(known?.count), ...building]) {
    const sources = new Set(linkedTo(plan));
    for (const each of sources) {
      if (each.recipe.lifetime !== 'singleton') linkedTo(each).forEach((dep) => sources.add(dep));
    }
    if (sources.size > 0) of.set(plan, new Set([...(of.get(plan) ?? []), ...sources]));
  }
}
