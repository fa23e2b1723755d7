import type ts from 'typescript';
import { describeGraph } from '../../graph/describe.js';
import type { Graph, GraphEdge, GraphNode } from '../../graph/graph.js';
import type { KeyValue, Provider } from '../wiring/facts.js';
import type { Judgement } from './judge.js';
import { OUTSIDE, Shadow } from './shadow.js';
import type { Table } from './table.js';
import { messageOf } from './verdict.js';
import type { World } from './worlds.js';

type Locate = (node: ts.Node) => NonNullable<GraphNode['location']>;

/** The graphs of several containers as one, in which a provider that they share is one node. */
class Union {
  readonly nodes = new Map<string, GraphNode>();
  readonly edges = new Map<string, GraphEdge>();

  constructor(private readonly locate: Locate) {}

  /** Draws one world, and records in `firsts` the id of the first node of each key. */
  add({ table, reached }: World, firsts: Map<KeyValue, string>): void {
    // Keys go by number in this shadow, since names need not differ.
    const keys: KeyValue[] = [];
    const shadow = new Shadow(table, reached, { nameOf: (key) => `${keys.push(key) - 1}` });
    shadow.askFor(
      reached.filter((key) => !table.keys.has(key) && table.candidatesOf(key).length > 0),
    );
    const graph = describeGraph(shadow.container);
    const modules = new Map(
      table.lineage
        .flatMap(({ entries }) => entries)
        .map((each) => [each.provider, each.registration!.modules.at(-1)?.name]),
    );
    const counts = new Map<string, number>();
    const count = (what: string): number =>
      counts.set(what, (counts.get(what) ?? -1) + 1).get(what)!;
    const found = new Map<string, { id: string; key: KeyValue; provider: Provider | undefined }>();

    for (const node of graph.nodes) {
      if (node.name === OUTSIDE) continue;
      const key = keys[Number(node.name)]!;
      const isWrapper = node.kind === 'decorator';
      const entries = isWrapper ? table.wrappersOf(key) : table.candidatesOf(key);
      const providers = entries.map(({ provider }) => provider).reverse();
      const provider =
        node.kind === 'multi'
          ? undefined
          : providers[count(`${node.name} ${isWrapper}`) % providers.length];
      const { className, ...rest } = node;
      const type = className && keys[Number(className)]!.name;
      const module = provider && modules.get(provider);
      const named = {
        ...rest,
        id: '',
        name: key.name,
        ...(type && type !== key.name && { className: type }),
        ...(module && { module }),
        ...(provider && { location: this.locate(provider.node) }),
      };
      const likeness = JSON.stringify(named);
      const id = this.#idOf(named, `${likeness} ${count(likeness)}`);
      found.set(node.id, { id, key, provider });
      if (!firsts.has(key)) firsts.set(key, id);
    }
    for (const edge of graph.edges) {
      const [from, to] = [found.get(edge.from), found.get(edge.to)];
      if (!from || !to) continue;
      const needs = from.provider
        ? table.needsOf(from.provider).filter(({ key }) => key === to.key)
        : [];
      const isRuntime = needs.length > 0 && !needs.some(({ isDeclared }) => isDeclared);
      this.edges.set(`${from.id} ${to.id}`, {
        from: from.id,
        to: to.id,
        kind: isRuntime ? 'runtime' : edge.kind,
      });
    }
  }

  /** The node of a key that only code asks for. */
  missing({ name }: KeyValue): string {
    const node = { id: '', name, kind: 'missing' } as const;
    return this.#idOf(node, `${JSON.stringify(node)} 0`);
  }

  #idOf(node: GraphNode, identity: string): string {
    if (!this.nodes.has(identity)) this.nodes.set(identity, { ...node, id: `n${this.nodes.size}` });
    return this.nodes.get(identity)!.id;
  }
}

/** One graph of all the containers that have been judged. */
export function graphOf(judgements: readonly Judgement[], locate: Locate): Graph {
  const union = new Union(locate);
  const problems = judgements.flatMap(({ worlds, verdicts }) => {
    const ids = new Map<Table | undefined, Map<KeyValue, string>>();
    for (const [table, list] of worlds) {
      ids.set(table, new Map());
      for (const world of list) union.add(world, ids.get(table)!);
    }
    return verdicts
      .filter(({ level }) => level === 'problem')
      .map((verdict) => ({
        code: verdict.code,
        message: messageOf(verdict),
        path: verdict.chain.map((key) => ids.get(verdict.table)?.get(key) ?? union.missing(key)),
      }));
  });
  return { nodes: [...union.nodes.values()], edges: [...union.edges.values()], problems };
}
