import { relative, sep } from 'node:path';
import { analyse, type Analysis } from '../analysis/analyse.js';
import { configPath, configsFrom, openCompiler } from '../analysis/source/project.js';
import { placeIn, type Complaint, type Place, type Source } from '../analysis/source/source.js';
import { printable, printableLines } from '../graph/drawing.js';
import type { Graph } from '../graph/graph.js';
import { Failure } from './failure.js';
import { basesFor } from './tsx.js';

/** What has been found out about the wiring, as text to print. */
export interface Inspection {
  readonly providers: number;
  readonly problems: readonly string[];
  readonly unchecked: readonly string[];
  readonly graph: Graph | undefined;
  /** For standard error. */
  readonly warning?: string | undefined;
}

/** Checking types is most of what tsc costs, so a larger project has only some files checked. */
const SMALL_PROJECT_CHARACTERS = 40_000;
const COMPLAINTS_SHOWN = 5;

function shown(path: string): string {
  return relative('.', path).replaceAll(sep, '/');
}

function where({ path, line, column }: Place): string {
  return printable(`${shown(path)}:${line}:${column}`);
}

function list(complaints: readonly Complaint[]): string {
  const lines = complaints.map(({ file, position, code, text }) => {
    return `\n  ${file ? `${where(placeIn(file, position))} ` : ''}error TS${code}: ${text}`;
  });
  const distinct = [...new Set(lines)];
  const hidden = distinct.length - COMPLAINTS_SHOWN;
  return (
    distinct.slice(0, COMPLAINTS_SHOWN).join('') + (hidden > 0 ? `\n  and ${hidden} more` : '')
  );
}

/** The type errors of a small project, and of any file that has a problem, which they may explain. */
function typeErrorsOf(source: Source, { problems }: Analysis): Complaint[] {
  const size = source.files.reduce((sum, { text }) => sum + text.length, 0);
  const faulty = new Set(problems.map(({ place }) => place.path));
  return source.files
    .filter(({ fileName }) => size <= SMALL_PROJECT_CHARACTERS || faulty.has(fileName))
    .flatMap((file) => source.typeErrors(file));
}

/** Reads the source of the project `tsconfig`, and of those that it refers to. */
export async function inspectProject(tsconfig: string, needsGraph: boolean): Promise<Inspection> {
  const compiler = await openCompiler(basesFor(configPath(tsconfig)));
  try {
    const sources = configsFrom(compiler, tsconfig)
      .filter(({ files }) => files.length > 0)
      .map((config) => config.load());
    const syntaxErrors = sources.flatMap((source) => source.syntaxErrors());
    if (syntaxErrors.length > 0) {
      throw new Failure(`The source does not parse, so nothing was checked.${list(syntaxErrors)}`);
    }
    const analysis = analyse(sources);
    const typeErrors = sources.flatMap((source) => typeErrorsOf(source, analysis));
    return {
      providers: analysis.providers,
      problems: analysis.problems.map(
        ({ place, code, message }) => `${where(place)} ${code} ${printableLines(message)}`,
      ),
      unchecked: analysis.unchecked.map(
        ({ place, message }) => `${where(place)} ${printable(message)}`,
      ),
      graph: needsGraph ? analysis.graph(shown) : undefined,
      warning:
        typeErrors.length > 0
          ? `The source does not type-check. Its wiring was read all the same.${list(typeErrors)}`
          : undefined,
    };
  } finally {
    compiler.close();
  }
}
