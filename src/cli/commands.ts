import { describeGraph } from '../graph/describe.js';
import { toDot } from '../graph/dot.js';
import { draw } from '../graph/drawing.js';
import type { Graph } from '../graph/graph.js';
import { toHtml } from '../graph/html.js';
import { toMermaid } from '../graph/mermaid.js';
import type { GraphFormat, Invocation } from './arguments.js';
import { Failure, PROBLEMS_FOUND, SOUND } from './failure.js';
import { count, FORMATTERS, shown, summaryOf } from './formats.js';
import { loadContainer } from './load.js';
import { checkProjects } from './project.js';
import { why } from './why.js';

/** How the command ends. */
export interface Report {
  readonly status: number;
  readonly output?: string;
  /** For standard error. */
  readonly note?: string | undefined;
}

const RENDERERS: Record<GraphFormat, (graph: Graph) => string> = {
  mermaid: toMermaid,
  dot: toDot,
  json: (graph) => `${JSON.stringify(graph, null, 2)}\n`,
  html: toHtml,
};

const SEE_THE_LIST = 'Run "tenon check" for the list.';

/** The output of `graph` or of `why`. */
function describe(graph: Graph, { command, name, graphFormat }: Invocation): string {
  return command === 'why' ? why(draw(graph), name) : RENDERERS[graphFormat](graph);
}

async function runOnFile(file: string, invocation: Invocation): Promise<Report> {
  const { command, exportName, projects } = invocation;
  const graph = describeGraph(await loadContainer(file, exportName, projects[0]));
  const providers = graph.nodes.filter(({ kind }) => kind !== 'missing' && kind !== 'multi').length;
  const problems = draw(graph).problems.map(
    ({ message }, i) => `${graph.problems[i]!.code}: ${message}`,
  );
  const summary = `Found ${count(problems.length, 'problem')} in ${count(providers, 'provider')}.`;
  const status = problems.length > 0 ? PROBLEMS_FOUND : SOUND;
  if (command !== 'check') {
    const note = problems.length > 0 ? `${summary} ${SEE_THE_LIST}` : undefined;
    return { status, output: describe(graph, invocation), note };
  }
  if (providers === 0) {
    throw new Failure(
      `Found no provider in ${file}.\nExport the container after its providers are registered.`,
    );
  }
  return { status, output: `${[...problems, summary].join('\n\n')}\n` };
}

async function runOnSource(invocation: Invocation): Promise<Report> {
  const { command, projects, checkFormat, strict, tests, unused } = invocation;
  const checked = await checkProjects(projects, tests);
  const { providers, problems, warnings, unchecked, typeErrors } = checked;
  if (providers === 0 && problems.length === 0) {
    const remedy = 'Name the tsconfig that includes the code that registers them.';
    const lines = [`Found no provider in ${projects.join(', ')}.`, remedy, typeErrors ?? []];
    throw new Failure(lines.flat().join('\n'));
  }
  const isClean = problems.length + warnings.length + unchecked.length === 0;
  const status = problems.length > 0 || (strict && !isClean) ? PROBLEMS_FOUND : SOUND;
  if (command === 'check') {
    const output = FORMATTERS[checkFormat](unused ? checked : { ...checked, unused: [] });
    return { status, output, note: typeErrors };
  }
  const notes = [typeErrors, !isClean && `${summaryOf(checked)} ${SEE_THE_LIST}`];
  const output = describe(checked.graph(shown), invocation);
  return { status, output, note: notes.filter(Boolean).join('\n') };
}

/** Loads the file or reads the projects, and does what `invocation` asks with their wiring. */
export function run(invocation: Invocation): Promise<Report> {
  const { file } = invocation;
  return file === undefined ? runOnSource(invocation) : runOnFile(file, invocation);
}
