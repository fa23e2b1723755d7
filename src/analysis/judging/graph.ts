import type ts from 'typescript';
import { describeGraph } from '../../graph/describe.js';
import type { Graph, GraphEdge, GraphNode } from '../../graph/graph.js';
import type { KeyValue, Provider } from '../wiring/facts.js';
import type { Examination } from './examination.js';
import type { Judgement } from './judge.js';
import { OUTSIDE, Shadow } from './shadow.js';

type Locate = (node: ts.Node) => NonNullable<GraphNode['location']>;

/** The graphs of several containers as one, in which a provider that they share is one node. */
class Union {
  readonly nodes = new Map<string, GraphNode>();
  readonly edges = new Map<string, GraphEdge>();

  constructor(private readonly locate: Locate) {}

  /** Gives the id of the first node of each key. */
  add({ view, reached }: Examination): Map<KeyValue, string> {
    // Keys go by number in this shadow, since names need not differ.
    const keys: KeyValue[] = [];
    const shadow = new Shadow(view, reached, { nameOf: (key) => `${keys.push(key) - 1}` });
    shadow.askFor(reached.filter((key) => !view.keys.has(key) && view.providersOf(key).length > 0));
    const graph = describeGraph(shadow.container);
    const modules = new Map(
      view.registrations.map((each) => [each.provider, each.modules.at(-1)?.name]),
    );
    const counts = new Map<string, number>();
    const count = (what: string): number =>
      counts.set(what, (counts.get(what) ?? -1) + 1).get(what)!;
    const found = new Map<string, { id: string; key: KeyValue; provider: Provider | undefined }>();
    const firsts = new Map<KeyValue, string>();

    for (const node of graph.nodes) {
      if (node.name === OUTSIDE) continue;
      const key = keys[Number(node.name)]!;
      const isWrapper = node.kind === 'decorator';
      const providers = isWrapper ? view.wrappersOf(key).toReversed() : view.providersOf(key);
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
        ? view.needsOf(from.provider).filter(({ key }) => key === to.key)
        : [];
      const isRuntime = needs.length > 0 && !needs.some(({ isDeclared }) => isDeclared);
      this.edges.set(`${from.id} ${to.id}`, {
        from: from.id,
        to: to.id,
        kind: isRuntime ? 'runtime' : edge.kind,
      });
    }
    return firsts;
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
  const problems = judgements.flatMap(({ examinations, problems }) => {
    const ids = new Map(examinations.map((examination) => [examination, union.add(examination)]));
    return [...problems].map(([{ code, message, chain }, examination]) => ({
      code,
      message,
      path: chain.map((key) => ids.get(examination)!.get(key) ?? union.missing(key)),
    }));
  });
  return { nodes: [...union.nodes.values()], edges: [...union.edges.values()], problems };
}
