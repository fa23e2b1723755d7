import type { Container } from '../container/container.js';
import type { Problem } from '../errors/errors.js';
import { nameOf } from '../errors/wording.js';
import { requireContainer } from '../injection/default-container.js';
import type { Key } from '../keys/key.js';
import { NO_DEPS } from '../providers/definition.js';
import { depsOf } from '../registry/edges.js';
import { declaredBindings, find } from '../registry/lookup.js';
import type { Binding } from '../registry/registry.js';
import { requireOpen } from '../resolve/resolution.js';
import { analyzeCurrentGraph } from '../start/validate.js';
import type { Graph, GraphEdge, GraphNode } from './graph.js';

type EdgeKind = GraphEdge['kind'];

interface Vertex {
  readonly id: string;
  readonly binding: Binding;
  readonly edges: Map<Vertex, EdgeKind>;
}

/** One step in the search for a problem's path: `vertex` matches the chain's key at `index`. */
interface Step {
  readonly vertex: Vertex;
  readonly index: number;
  readonly before?: Step;
}

/** When two nodes are linked in several ways, the edge takes the kind that is listed first. */
const PRECEDENCE: readonly EdgeKind[] = ['direct', 'optional', 'lazy', 'runtime'];

/** Returns the dependencies in `binding`'s `deps`, unwrapping groups, `lazy` and `optional`. */
function declaredBy(binding: Binding, kind: EdgeKind = 'direct'): [Binding, EdgeKind][] {
  let deps: readonly Binding[] = NO_DEPS;
  try {
    deps = depsOf(binding);
  } catch {
    // A `deps` function that throws is already reported as one of the graph's problems.
  }
  return deps.flatMap((dep): [Binding, EdgeKind][] => {
    if (dep.key) return [[dep, kind]];
    const step = dep.definition.kind;
    return declaredBy(
      dep,
      step === 'lazy' || (step === 'optional' && kind !== 'lazy') ? step : kind,
    );
  });
}

/** Returns the current binding of each key that `binding` has resolved at run time. */
function seenBy(binding: Binding): [Binding, EdgeKind][] {
  return [...(binding.runtimeDeps?.values() ?? NO_DEPS)]
    .flatMap((seen) => (seen.key ? seen : declaredBy(seen).map(([target]) => target)))
    .flatMap((seen): [Binding, EdgeKind][] => {
      const target = find(seen.registry, seen.key!) ?? seen;
      // A child container's binding records the ancestor's binding of the same key. That record is
      // not a dependency.
      const isSelf = binding.source && seen.key === binding.key;
      // A group with a key only stands in for a provider of a short-lived child container.
      return isSelf || target.definition.kind === 'group' ? [] : [[target, 'runtime']];
    });
}

function nodeOf({ id, binding }: Vertex): GraphNode {
  const { definition } = binding;
  const { lifetime, scope, make, wraps, module } = definition;
  const name = nameOf(binding.key!);
  const kind =
    definition.kind === 'list'
      ? 'multi'
      : wraps
        ? 'decorator'
        : definition.kind === 'builtIn'
          ? 'value'
          : definition.kind;
  const className: unknown = kind === 'class' && make!.name;
  return {
    id,
    name,
    kind: kind as GraphNode['kind'],
    ...(kind !== 'alias' &&
      kind !== 'multi' &&
      kind !== 'missing' &&
      definition.kind !== 'builtIn' && { lifetime }),
    ...(scope !== undefined && { scope }),
    ...(module && { module: module.name }),
    ...(typeof className === 'string' && className !== '' && className !== name && { className }),
  };
}

/** Whether the path of a problem with this `code` can end at the given step. */
function endsAt({ vertex, before }: Step, start: Vertex, code: Problem['code']): boolean {
  const { kind, lifetime } = vertex.binding.definition;
  if (code === 'MISSING_PROVIDER') return kind === 'missing';
  if (code === 'CIRCULAR_DEPENDENCY') return vertex === start && before !== undefined;
  return code !== 'CAPTIVE_DEPENDENCY' || lifetime === 'scoped';
}

/**
 * Returns the node ids for a problem's chain of keys. One key can have several nodes (decorators,
 * `multi` members, a child's provider and its parent's), so this follows the edges to pick them.
 */
function pathOf({ code, chain }: Problem, byKey: Map<Key, Vertex[]>): string[] {
  for (const start of byKey.get(chain[0]!) ?? []) {
    const steps: Step[] = [{ vertex: start, index: 0 }];
    const taken = new Set<string>();
    for (const step of steps) {
      const { vertex, index } = step;
      if (index === chain.length - 1 && endsAt(step, start, code)) {
        const path: string[] = [];
        for (let at: Step | undefined = step; at; at = at.before) path.push(at.vertex.id);
        return path.reverse();
      }
      for (const [next, kind] of vertex.edges) {
        const nextIndex = next.binding.key === chain[index + 1] ? index + 1 : index;
        const mark = `${next.id} ${nextIndex}`;
        if (kind === 'runtime' || next.binding.key !== chain[nextIndex] || taken.has(mark))
          continue;
        taken.add(mark);
        steps.push({ vertex: next, index: nextIndex, before: step });
      }
    }
  }
  return chain.flatMap((key) => byKey.get(key)?.[0]?.id ?? []);
}

/**
 * Returns a container's providers, their dependencies and the problems that `validate()` would
 * report, as plain JSON. Pass the result to `toMermaid`, `toDot` or `toHtml` to draw it.
 *
 * No service is created. A dependency that is not in `deps` appears only once its provider has run.
 *
 * @example
 * const { nodes, problems } = describeGraph(container);
 * const scoped = nodes.filter((node) => node.lifetime === 'scoped');
 */
export function describeGraph(container: Container): Graph {
  requireContainer('The argument of describeGraph', container);
  const { registry } = container;
  requireOpen(registry);
  const { problems } = analyzeCurrentGraph(registry);

  const vertices = new Map<Binding, Vertex>();
  const byKey = new Map<Key, Vertex[]>();
  const vertexOf = (binding: Binding): Vertex => {
    const { kind, deps } = binding.definition;
    let sameKey = byKey.get(binding.key!);
    if (!sameKey) byKey.set(binding.key!, (sameKey = []));
    // A missing key and an empty list get a new binding at each mention, but must share one node.
    const isBlank = kind === 'missing' || (kind === 'list' && deps.length === 0);
    let vertex = isBlank
      ? sameKey.find(
          ({ binding: { definition } }) => definition.kind === kind && definition.deps.length === 0,
        )
      : vertices.get(binding);
    if (!vertex) {
      vertex = { id: `n${vertices.size}`, binding, edges: new Map() };
      vertices.set(binding, vertex);
      sameKey.push(vertex);
    }
    return vertex;
  };

  for (const binding of declaredBindings(registry)) vertexOf(binding);
  // `vertexOf` adds to the map during this loop, and the loop visits those vertices too.
  for (const { binding, edges } of vertices.values()) {
    for (const [dep, kind] of [...declaredBy(binding), ...seenBy(binding)]) {
      const target = vertexOf(dep);
      const known = edges.get(target);
      if (!known || PRECEDENCE.indexOf(kind) < PRECEDENCE.indexOf(known)) edges.set(target, kind);
    }
  }

  const all = [...vertices.values()];
  return {
    nodes: all.map(nodeOf),
    edges: all.flatMap(({ id, edges }) =>
      [...edges].map(([target, kind]) => ({ from: id, to: target.id, kind })),
    ),
    problems: problems.map((problem) => ({
      code: problem.code,
      message: problem.message,
      path: pathOf(problem, byKey),
    })),
  };
}
