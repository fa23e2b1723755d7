import { statSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { nearestProjects, projectsIn } from '../analysis/source/project.js';
import { nearestName } from '../errors/wording.js';
import { Failure } from './failure.js';

export const HELP = `Usage: tenon COMMAND [PROJECT | FILE] [options]

Commands:
  check            List everything that is missing, circular or captive
  graph            Print the dependency graph
  why NAME         Show what needs the service NAME, and what it needs
  migrate          Print the changes that move a PROJECT from tsyringe or inversify

PROJECT is a tsconfig, a jsconfig or a folder. Its source is read, and none of
it runs. The default is the nearest one. It needs the typescript package.

FILE is a JavaScript or TypeScript module that exports a container, or a
function that returns one. It is run, but no service is built. TypeScript
needs the tsx package.

Options:
  -p, --project PROJECT  A project to read. It may repeat.
                         With FILE: the tsconfig to load it with.
  --format FORMAT        For check: text (the default), json, sarif or github
                         For graph: mermaid (the default), dot, json or html
  --strict               For check: fail on warnings and unchecked places too
  --tests                For check: check the containers of tests too
  --unused               For check: list the providers that nothing needs
  --write                For migrate: apply the changes, and check the result
  --export NAME          The export to use, when FILE has several
  -v, --version          Show the version of tenon-di
  -h, --help             Show this text

Exit status: 0 sound, 1 problems found, 2 wrong usage or no provider found.
`;

const COMMANDS = ['check', 'graph', 'why', 'migrate'] as const;
const CHECK_FORMATS = ['text', 'json', 'sarif', 'github'] as const;
const GRAPH_FORMATS = ['mermaid', 'dot', 'json', 'html'] as const;
const CHECK_FLAGS = ['strict', 'tests', 'unused'] as const;
const OPTIONS = {
  format: { type: 'string' },
  project: { type: 'string', short: 'p', multiple: true },
  export: { type: 'string' },
  strict: { type: 'boolean' },
  tests: { type: 'boolean' },
  unused: { type: 'boolean' },
  write: { type: 'boolean' },
  version: { type: 'boolean', short: 'v' },
  help: { type: 'boolean', short: 'h' },
} as const;

export type CheckFormat = (typeof CHECK_FORMATS)[number];
export type GraphFormat = (typeof GRAPH_FORMATS)[number];

/** What the command line asks for. */
export interface Invocation {
  readonly command: (typeof COMMANDS)[number];
  /** The module to run. Without one, the source of `projects` is read. */
  readonly file: string | undefined;
  readonly projects: readonly string[];
  /** The NAME of `why`. */
  readonly name: string;
  readonly checkFormat: CheckFormat;
  readonly graphFormat: GraphFormat;
  readonly exportName: string | undefined;
  readonly strict: boolean;
  readonly tests: boolean;
  readonly unused: boolean;
  readonly write: boolean;
}

function misuse(problem: string): Failure {
  return new Failure(`${problem}\nRun "tenon --help" for usage.`);
}

function oneOf<Word extends string>(what: string, word: string, known: readonly Word[]): Word {
  if (known.includes(word as Word)) return word as Word;
  const near = nearestName(word, known);
  const hint = near ? `Did you mean "${near}"?` : `Use one of: ${known.join(', ')}.`;
  throw misuse(`Unknown ${what} "${word}". ${hint}`);
}

function isProject(path: string): boolean {
  return path.endsWith('.json') || !!statSync(path, { throwIfNoEntry: false })?.isDirectory();
}

function expected(command: Invocation['command'], reason = ''): Failure {
  if (command === 'migrate') return misuse(`${reason}Expected: tenon migrate --project TSCONFIG`);
  const usage = `tenon ${command} FILE${command === 'why' ? ' NAME' : ''}`;
  return misuse(`${reason}Expected: ${usage}, or ${usage.replace('FILE', '--project TSCONFIG')}`);
}

/** Sorts the operands into the module to run and the projects to read. */
function subjectOf(
  command: Invocation['command'],
  operands: readonly string[],
  named: readonly string[],
): Pick<Invocation, 'file' | 'projects'> {
  const file = operands.find((operand) => !isProject(operand));
  if (file !== undefined) {
    if (operands.length > 1) throw expected(command);
    if (named.length > 1) throw misuse('A FILE is loaded with one tsconfig. Pass --project once.');
    return { file, projects: named };
  }
  const projects = [...operands, ...named].flatMap((path) => {
    const inside = projectsIn(path);
    return inside.length > 0 ? inside : path;
  });
  if (projects.length > 0) return { file, projects };
  const nearest = nearestProjects(process.cwd());
  if (nearest.length > 0) return { file, projects: nearest };
  throw expected(command, 'There is no tsconfig.json or jsconfig.json here or above.\n');
}

/** Returns what the command line asks for. It throws a `Failure` for wrong usage. */
export function parse(args: string[]): Invocation | 'help' | 'version' {
  let parsed;
  try {
    parsed = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw misuse((error as Error).message);
  }
  const { values, positionals } = parsed;
  if (values.help) return 'help';
  if (values.version) return 'version';
  const [word, ...operands] = positionals;
  if (word === undefined) throw new Failure(`No command was given.\n\n${HELP.trimEnd()}`);
  const command = oneOf('command', word, COMMANDS);
  const name = command === 'why' ? operands.pop() : '';
  if (name === undefined || /\.[cm]?[jt]sx?$/.test(operands.length > 0 ? '' : name)) {
    throw expected(command);
  }
  const { file, projects } = subjectOf(command, operands, values.project ?? []);
  if (file === undefined && values.export !== undefined) throw misuse('--export needs a FILE.');
  if (command === 'migrate' && (file !== undefined || projects.length > 1)) throw expected(command);
  if (values.write && command !== 'migrate') throw misuse('--write is for "tenon migrate".');
  const checksSource = command === 'check' && file === undefined;
  const flag = CHECK_FLAGS.find((each) => values[each]);
  if (flag && !checksSource) throw misuse(`--${flag} is for "tenon check" without a FILE.`);
  const { format } = values;
  if (format !== undefined && command !== 'graph' && !checksSource) {
    throw misuse(
      'Only "tenon graph" takes --format. So does "tenon check", when it reads a project in place of a FILE.',
    );
  }
  return {
    command,
    file,
    projects,
    name,
    checkFormat: oneOf('format', (checksSource ? format : undefined) ?? 'text', CHECK_FORMATS),
    graphFormat: oneOf('format', (checksSource ? undefined : format) ?? 'mermaid', GRAPH_FORMATS),
    exportName: values.export,
    strict: !!values.strict,
    tests: !!values.tests,
    unused: !!values.unused,
    write: !!values.write,
  };
}
