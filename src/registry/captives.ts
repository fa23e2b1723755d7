import { rankOf, type Binding } from './registry.js';

/** A binding, with the dependencies that are built along with it. */
export interface Vertex {
  readonly binding: Binding;
  /** A dependency that is missing or overridden is `undefined`. */
  readonly deps: (Vertex | undefined)[];
  /**
   * The rank of the shortest-lived scoped instance that it is or that it passes on, or -1 if there
   * is none.
   */
  need: number;
}

/** Whether it is transient or plain scoped, and so lives as briefly as its dependencies require. */
function livesWhereAsked({ binding: { definition } }: Vertex): boolean {
  return definition.lifetime !== 'singleton' && definition.scope === undefined;
}

function findNeeds(graph: readonly Vertex[]): void {
  // A transient passes on its dependencies' needs. One pass settles that, unless they form a cycle.
  for (let changed = true; changed;) {
    changed = false;
    for (const vertex of graph) {
      const { lifetime } = vertex.binding.definition;
      let need = lifetime === 'scoped' ? rankOf(vertex.binding) : -1;
      if (livesWhereAsked(vertex))
        for (const dep of vertex.deps) need = Math.max(need, dep?.need ?? -1);
      if (need > vertex.need) {
        vertex.need = need;
        changed = true;
      }
    }
  }
}

/**
 * Yields each path from a singleton or a scoped instance, through transients, to a scoped instance
 * that it would outlive. `graph` must list dependencies first.
 */
export function* captiveRoutes(graph: readonly Vertex[]): Generator<readonly Binding[]> {
  findNeeds(graph);
  for (const consumer of graph) {
    if (livesWhereAsked(consumer)) continue;
    const rank = rankOf(consumer.binding);
    const isTooShort = (dep: Vertex | undefined): dep is Vertex => !!dep && dep.need > rank;
    if (!consumer.deps.some(isTooShort)) continue;
    const routes = new Map([[consumer, [consumer.binding]]]);
    for (const [vertex, route] of routes) {
      if (vertex.binding.definition.lifetime === 'scoped' && rankOf(vertex.binding) > rank) {
        yield route;
        continue;
      }
      for (const dep of vertex.deps) {
        if (isTooShort(dep) && !routes.has(dep)) routes.set(dep, [...route, dep.binding]);
      }
    }
  }
}
