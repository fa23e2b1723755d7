import { describeGraph } from '../graph/describe.js';
import { toDot } from '../graph/dot.js';
import { draw } from '../graph/drawing.js';
import type { Graph } from '../graph/graph.js';
import { toHtml } from '../graph/html.js';
import { toMermaid } from '../graph/mermaid.js';
import type { Invocation } from './arguments.js';
import { Failure, PROBLEMS_FOUND, SOUND } from './failure.js';
import { loadContainer } from './load.js';
import { inspectProject, type Inspection } from './project.js';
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

function count(length: number, noun: string): string {
  return `${length || 'no'} ${noun}${length === 1 ? '' : 's'}`;
}

async function inspectFile(file: string, { exportName, project }: Invocation): Promise<Inspection> {
  const graph = describeGraph(await loadContainer(file, exportName, project));
  return {
    providers: graph.nodes.filter(({ kind }) => kind !== 'missing' && kind !== 'multi').length,
    problems: draw(graph).problems.map(
      ({ message }, i) => `${graph.problems[i]!.code}: ${message}`,
    ),
    unchecked: [],
    graph,
  };
}

/** Loads the file or reads the project, and does what `invocation` asks with its wiring. */
export async function run(invocation: Invocation): Promise<Report> {
  const { command, file, project, name, format } = invocation;
  const { providers, problems, unchecked, graph, warning } = await (file === undefined
    ? inspectProject(project!, command !== 'check')
    : inspectFile(file, invocation));
  if (providers === 0 && (command === 'check' || file === undefined)) {
    const remedy = file
      ? 'Export the container after its providers are registered.'
      : 'Name the tsconfig that includes the code that registers them.';
    throw new Failure(
      [`Found no provider in ${file ?? project}.`, remedy, warning ?? []].flat().join('\n'),
    );
  }
  const summary =
    `Found ${count(problems.length, 'problem')} in ${count(providers, 'provider')}.` +
    (unchecked.length > 0 ? ` Could not check ${count(unchecked.length, 'place')}.` : '');
  const status = problems.length > 0 ? PROBLEMS_FOUND : SOUND;
  if (command === 'check') {
    const list = unchecked.map((line) => `\n  ${line}`).join('');
    const parts = [...problems, ...(list ? [`Not checked:${list}`] : []), summary];
    return { status, output: `${parts.join('\n\n')}\n`, note: warning };
  }
  const isPartial = problems.length + unchecked.length > 0;
  const notes = [warning, isPartial && `${summary} Run "tenon check" for the list.`];
  return {
    status,
    output: command === 'why' ? why(draw(graph!), name) : RENDERERS[format](graph!),
    note: notes.filter(Boolean).join('\n'),
  };
}
