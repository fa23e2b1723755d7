import { rankOf, type Plan } from './registry.js';

/** A plan in a graph of what is built together. */
export interface Vertex {
  readonly plan: Plan;
  /** One that is missing or overridden leaves a gap. */
  readonly deps: (Vertex | undefined)[];
  /** The rank of the shortest-lived scoped instance that holding it means holding, or -1. */
  need: number;
}

function findNeeds(graph: readonly Vertex[]): void {
  // A transient passes on its dependencies' needs. One pass settles that, unless they form a cycle.
  for (let changed = true; changed;) {
    changed = false;
    for (const vertex of graph) {
      const { lifetime } = vertex.plan.recipe;
      let need = lifetime === 'scoped' ? rankOf(vertex.plan) : -1;
      if (lifetime === 'transient')
        for (const dep of vertex.deps) need = Math.max(need, dep?.need ?? -1);
      if (need > vertex.need) {
        vertex.need = need;
        changed = true;
      }
    }
  }
}

/**
 * Each route from a shared instance, through transients, to a scoped one that it would outlive.
 * `graph` lists dependencies first.
 */
export function* captiveRoutes(graph: readonly Vertex[]): Generator<readonly Plan[]> {
  findNeeds(graph);
  for (const holder of graph) {
    if (holder.plan.recipe.lifetime === 'transient') continue;
    const rank = rankOf(holder.plan);
    const isTooShort = (dep: Vertex | undefined): dep is Vertex => !!dep && dep.need > rank;
    if (!holder.deps.some(isTooShort)) continue;
    const routes = new Map([[holder, [holder.plan]]]);
    for (const [vertex, route] of routes) {
      if (vertex !== holder && vertex.plan.recipe.lifetime === 'scoped') {
        yield route;
        continue;
      }
      for (const dep of vertex.deps) {
        if (isTooShort(dep) && !routes.has(dep)) routes.set(dep, [...route, dep.plan]);
      }
    }
  }
}
