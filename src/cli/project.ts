import { analyse } from '../analysis/analyse.js';
import type { Analysis } from '../analysis/findings.js';
import { configPath, configsFrom, openCompiler } from '../analysis/source/project.js';
import { placeIn, type Complaint, type Source } from '../analysis/source/source.js';
import { Failure } from './failure.js';
import { where } from './formats.js';
import { basesFor } from './tsx.js';

/** What a check of some projects has found. */
export interface Checked extends Analysis {
  /** A note for standard error, if the source does not type-check. */
  readonly typeErrors: string | undefined;
}

/** Checking types is most of what tsc costs, so a larger project has only some files checked. */
const SMALL_PROJECT_CHARACTERS = 40_000;
const COMPLAINTS_SHOWN = 5;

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

/**
 * Checks the wiring of `projects`, which are tsconfigs or folders, and of the projects that they
 * refer to. It runs none of their code. With `withTests`, it checks the containers of their tests too.
 */
export async function checkProjects(
  projects: readonly string[],
  withTests = false,
): Promise<Checked> {
  const compiler = await openCompiler(basesFor(configPath(projects[0]!)));
  try {
    const found = projects.flatMap((project) => configsFrom(compiler, project));
    const configs = [...new Map(found.map((config) => [config.path, config])).values()].filter(
      ({ files }) => files.length > 0,
    );
    const sources = configs.map((config) => config.load());
    const tests = withTests ? configs.map((config) => config.load(true)) : [];
    const syntaxErrors = [...sources, ...tests].flatMap((source) => source.syntaxErrors());
    if (syntaxErrors.length > 0) {
      throw new Failure(`The source does not parse, so nothing was checked.${list(syntaxErrors)}`);
    }
    const analysis = analyse(sources, tests);
    const typeErrors = sources.flatMap((source) => typeErrorsOf(source, analysis));
    return {
      ...analysis,
      typeErrors:
        typeErrors.length > 0
          ? `The source does not type-check. Its wiring was read all the same.${list(typeErrors)}`
          : undefined,
    };
  } finally {
    compiler.close();
  }
}
