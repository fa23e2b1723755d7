import { describeGraph } from '../graph/describe.js';
import { toDot } from '../graph/dot.js';
import { draw } from '../graph/drawing.js';
import type { Graph } from '../graph/graph.js';
import { toHtml } from '../graph/html.js';
import { toMermaid } from '../graph/mermaid.js';
import type { Invocation } from './arguments.js';
import { PROBLEMS_FOUND, SOUND } from './failure.js';
import { loadContainer } from './load.js';
import { why } from './why.js';

/** How the command ends. */
export interface Report {
  readonly status: number;
  readonly output?: string;
  /** For standard error. */
  readonly note?: string | undefined;
}

const RENDERERS: Record<Invocation['format'], (graph: Graph) => string> = {
  mermaid: toMermaid,
  dot: toDot,
  json: (graph) => `${JSON.stringify(graph, null, 2)}\n`,
  html: toHtml,
};

function count({ length }: readonly unknown[], noun: string): string {
  return `${length || 'no'} ${noun}${length === 1 ? '' : 's'}`;
}

function check(graph: Graph, summary: string): string {
  const findings = draw(graph).problems.map(
    ({ message }, i) => `${graph.problems[i]!.code}: ${message}\n\n`,
  );
  return `${findings.join('')}${summary}\n`;
}

/** Loads the file, and does what `invocation` asks with its container's graph. */
export async function run({
  command,
  file,
  name,
  format,
  exportName,
}: Invocation): Promise<Report> {
  const graph = describeGraph(await loadContainer(file, exportName));
  const providers = graph.nodes.filter(({ kind }) => kind !== 'missing' && kind !== 'multi');
  const summary = `Found ${count(graph.problems, 'problem')} in ${count(providers, 'provider')}.`;
  const status = graph.problems.length > 0 ? PROBLEMS_FOUND : SOUND;
  if (command === 'check') return { status, output: check(graph, summary) };
  return {
    status,
    output: command === 'why' ? why(draw(graph), name) : RENDERERS[format](graph),
    note: status === SOUND ? undefined : `${summary} Run "tenon check" for the list.`,
  };
}
