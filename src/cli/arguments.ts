import { parseArgs } from 'node:util';
import { nearestName } from '../errors/wording.js';
import { Failure } from './failure.js';

export const HELP = `Usage: tenon COMMAND FILE [options]
       tenon COMMAND --project TSCONFIG [options]

Commands:
  check FILE       List everything that is missing, circular or captive
  graph FILE       Print the dependency graph
  why FILE NAME    Show what needs the service NAME, and what it needs

Options:
  -p, --project TSCONFIG  In place of FILE: read this project's source, and run
                          none of it. With FILE: the tsconfig to load it with.
  --format FORMAT         For graph: mermaid (the default), dot, json or html
  --export NAME           The export to use, when FILE has several
  -h, --help              Show this text

FILE is a JavaScript or TypeScript module that exports a container, or a
function that returns one. It is run, but no service is built. TypeScript
needs the tsx package, and reading a project needs the typescript package.

Exit status: 0 sound, 1 problems found, 2 wrong usage or no provider found.
`;

const OPERANDS = { check: ['FILE'], graph: ['FILE'], why: ['FILE', 'NAME'] };
const FORMATS = ['mermaid', 'dot', 'json', 'html'] as const;
const OPTIONS = {
  format: { type: 'string' },
  project: { type: 'string', short: 'p' },
  export: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const;

export interface Invocation {
  readonly command: keyof typeof OPERANDS;
  /** Absent when the source of `project` is to be read. */
  readonly file: string | undefined;
  readonly project: string | undefined;
  /** The NAME of `why`. */
  readonly name: string;
  readonly format: (typeof FORMATS)[number];
  readonly exportName: string | undefined;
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

/** What the command line asks for, or nothing if it asks for help. */
export function parse(args: string[]): Invocation | undefined {
  let parsed;
  try {
    parsed = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw misuse((error as Error).message);
  }
  const { values, positionals } = parsed;
  if (values.help) return undefined;
  const [word, ...operands] = positionals;
  if (word === undefined) throw new Failure(`No command was given.\n\n${HELP.trimEnd()}`);
  const command = oneOf('command', word, Object.keys(OPERANDS) as Invocation['command'][]);
  const { project } = values;
  const readsSource = project !== undefined && operands.length === OPERANDS[command].length - 1;
  if (!readsSource && operands.length !== OPERANDS[command].length) {
    const usage = `tenon ${command} ${OPERANDS[command].join(' ')}`;
    throw misuse(`Expected: ${usage}, or ${usage.replace('FILE', '--project TSCONFIG')}`);
  }
  if (readsSource && values.export !== undefined) throw misuse('--export needs a FILE.');
  if (values.format !== undefined && command !== 'graph') {
    throw misuse('Only "tenon graph" takes --format.');
  }
  const [file, name = ''] = readsSource ? [undefined, ...operands] : operands;
  const format = oneOf('format', values.format ?? 'mermaid', FORMATS);
  return { command, file, project, name, format, exportName: values.export };
}
