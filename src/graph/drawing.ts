import { wrongArgument } from '../errors/options.js';
import type { Graph, GraphEdge, GraphNode, GraphProblem } from './graph.js';

/** The fill and the outline of a node, by lifetime. Every format uses these. */
export const COLOURS = {
  singleton: { fill: '#dbeafe', stroke: '#2563eb' },
  scoped: { fill: '#fef0c7', stroke: '#b45309' },
  transient: { fill: '#dcfce7', stroke: '#15803d' },
  other: { fill: '#f1f5f9', stroke: '#64748b' },
} as const;
export const TEXT_COLOUR = '#0f172a';
export const PROBLEM_COLOUR = '#dc2626';

/** A node, with its text made printable. */
export interface Box {
  readonly name: string;
  /** Such as "request-scoped resource". */
  readonly detail: string;
  /** Empty outside any module. */
  readonly module: string;
  /** Such as "src/app.ts:12". Empty if unknown. */
  readonly location: string;
  readonly colour: keyof typeof COLOURS;
  readonly isMissing: boolean;
  readonly isFaulty: boolean;
}

/** An edge between the boxes at two indexes. */
export interface Arrow {
  readonly from: number;
  readonly to: number;
  readonly kind: GraphEdge['kind'];
  /** Empty for a direct dependency. */
  readonly label: string;
  readonly isFaulty: boolean;
}

interface DrawnProblem {
  readonly message: string;
  readonly path: readonly number[];
  /** The boxes whose source the reader must look at to fix the problem. */
  readonly causes: readonly number[];
}

/** What every format shows. Boxes are referred to by index, so a name is never an identifier. */
export interface Drawing {
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
  readonly problems: readonly DrawnProblem[];
}

const EDGE_LABELS = { direct: '', optional: 'optional', lazy: 'lazy', runtime: 'run time' };

/** Control characters, line separators, lone surrogates, and marks that change text direction. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

/** Returns `text` on one line, with unprintable characters escaped as in a string literal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (char) =>
    char === '\n' ? '\\n' : `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Like {@link printable}, but keeps the line breaks. */
export function printableLines(text: string): string {
  return text.split('\n').map(printable).join('\n');
}

function detailOf({ kind, lifetime, scope, className }: GraphNode): string {
  if (kind === 'missing') return 'no provider';
  if (kind === 'value') return kind;
  const span = scope ? `${scope}-scoped` : lifetime;
  const source = kind === 'supplied' ? 'supplied value' : kind;
  return [span, source, className].filter(Boolean).join(' ');
}

/** Returns the nodes to mark: the whole path of a cycle or a captive, and otherwise the last node. */
function faultyPart({ code, path }: GraphProblem): readonly string[] {
  return code === 'CIRCULAR_DEPENDENCY' || code === 'CAPTIVE_DEPENDENCY' ? path : path.slice(-1);
}

/** Validates `graph`, and returns the labels, colours and problem marks that the formats share. */
export function draw(graph: Graph): Drawing {
  const refusal = (): Error =>
    wrongArgument('The graph', graph, 'the result of describeGraph(container)');
  if (![graph?.nodes, graph?.edges, graph?.problems].every(Array.isArray)) throw refusal();
  const { nodes, edges, problems } = graph;
  const indexes = new Map(nodes.map(({ id }, index) => [id, index]));
  const indexOf = (id: string): number => {
    const index = indexes.get(id);
    if (index === undefined) throw refusal();
    return index;
  };

  const parts = problems.map((problem) => faultyPart(problem).map(indexOf));
  const faultyBoxes = new Set(parts.flat());
  const faultySteps = new Set(
    parts.flatMap((part) => part.slice(1).map((to, i) => `${part[i]} ${to}`)),
  );
  const boxes = nodes.map((node, index): Box => ({
    name: printable(node.name),
    detail: printable(detailOf(node)),
    module: printable(node.module ?? ''),
    location: node.location ? printable(`${node.location.path}:${node.location.line}`) : '',
    colour: node.lifetime && Object.hasOwn(COLOURS, node.lifetime) ? node.lifetime : 'other',
    isMissing: node.kind === 'missing',
    isFaulty: faultyBoxes.has(index),
  }));
  const arrows = edges.map(({ kind, ...ends }): Arrow => {
    if (!Object.hasOwn(EDGE_LABELS, kind)) throw refusal();
    const [from, to] = [indexOf(ends.from), indexOf(ends.to)];
    const { isMissing, isFaulty } = boxes[to]!;
    const isUnmet = isMissing && isFaulty && (kind === 'direct' || kind === 'lazy');
    const label = EDGE_LABELS[kind];
    return { from, to, kind, label, isFaulty: isUnmet || faultySteps.has(`${from} ${to}`) };
  });
  return {
    boxes,
    arrows,
    problems: problems.map(({ code, message, path }, index) => ({
      message: printableLines(message),
      path: path.map(indexOf),
      // A missing key has no source of its own, so the cause is the service that asks for it.
      causes:
        code === 'MISSING_PROVIDER' ? path.slice(-2).map(indexOf) : [...new Set(parts[index])],
    })),
  };
}
