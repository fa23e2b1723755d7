import { rankOf, type Plan } from '../registry/plan.js';

/** The plans of a graph, dependencies first, each with the dependencies that are built with it. */
export type HardEdges = ReadonlyMap<Plan, readonly Plan[]>;

/** For each plan, the rank of the shortest-lived scoped instance that holding it means holding. */
function needsIn(edges: HardEdges): Map<Plan, number> {
  const needs = new Map<Plan, number>();
  // A transient passes on its dependencies' needs. One pass settles that, unless they form a cycle.
  for (let changed = true; changed;) {
    changed = false;
    for (const [plan, deps] of edges) {
      const { lifetime } = plan.recipe;
      let need = lifetime === 'scoped' ? rankOf(plan) : -1;
      if (lifetime === 'transient')
        for (const dep of deps) need = Math.max(need, needs.get(dep) ?? -1);
      if (need > (needs.get(plan) ?? -1)) {
        needs.set(plan, need);
        changed = true;
      }
    }
  }
  return needs;
}

/** Each route from a shared instance, through transients, to a scoped one that it would outlive. */
export function* captiveRoutes(edges: HardEdges): Generator<readonly Plan[]> {
  const needs = needsIn(edges);
  for (const [holder, deps] of edges) {
    if (holder.recipe.lifetime === 'transient') continue;
    const rank = rankOf(holder);
    const isTooShort = (dep: Plan): boolean => (needs.get(dep) ?? -1) > rank;
    if (!deps.some(isTooShort)) continue;
    const routes = new Map([[holder, [holder]]]);
    for (const [plan, route] of routes) {
      if (plan !== holder && plan.recipe.lifetime === 'scoped') {
        yield route;
        continue;
      }
      for (const dep of edges.get(plan)!) {
        if (isTooShort(dep) && !routes.has(dep)) routes.set(dep, [...route, dep]);
      }
    }
  }
}
