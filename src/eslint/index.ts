import { join, relative, resolve, sep } from 'node:path';
import type { Remark } from '../analysis/findings.js';
import { Unreadable, type Place } from '../analysis/source/source.js';
import { Workspace } from './workspace.js';

interface Position {
  line: number;
  column: number;
}

/** What the rule uses of ESLint's context. */
interface Context {
  readonly cwd: string;
  readonly filename: string;
  readonly options: readonly unknown[];
  readonly sourceCode: { readonly text: string };
  report(problem: { message: string; loc: { start: Position; end: Position } }): void;
}

interface Options {
  readonly project?: string;
  readonly reportWarnings?: boolean;
  readonly reportUnchecked?: boolean;
}

interface Rule {
  meta: { type: 'problem'; docs: { description: string }; schema: object[] };
  create(context: Context): Record<string, () => void>;
}

interface Configs {
  recommended: { plugins: Record<string, object>; rules: { 'tenon/wiring': 'error' } };
}

const workspaces = new Map<string, Workspace>();

function remarksOn({ cwd, filename, options, sourceCode }: Context): Remark[] {
  const { project, reportWarnings, reportUnchecked } = (options[0] ?? {}) as Options;
  const path = resolve(cwd, filename);
  const id = JSON.stringify([cwd, project]);
  if (!workspaces.has(id)) {
    const bases = [path, join(cwd, 'package.json')];
    workspaces.set(id, new Workspace(bases, project && resolve(cwd, project)));
  }
  try {
    const analysis = workspaces.get(id)!.analysisFor(path, sourceCode.text);
    const isHere = (place: Place): boolean => resolve(place.path) === path;
    const { problems = [], warnings = [], unchecked = [] } = analysis ?? {};
    const findings = [...problems, ...(reportWarnings ? warnings : [])];
    // A registration that is deleted leaves nothing to point at but the container.
    const lacking = findings.flatMap(({ code, message, place, container }) => {
      if (code !== 'MISSING_PROVIDER' || isHere(place) || !container || !isHere(container))
        return [];
      const where = `${relative(cwd, place.path).replaceAll(sep, '/')}:${place.line}`;
      return { place: container, message: `${code} ${message}\n  Needed at: ${where}` };
    });
    return [
      ...findings.map(({ place, code, message }) => ({ place, message: `${code} ${message}` })),
      ...new Map(lacking.map((each) => [each.message.split('\n')[0], each])).values(),
      ...(reportUnchecked ? unchecked : []).map(({ place, message }) => ({
        place,
        message: `Not checked: ${message}`,
      })),
    ].filter(({ place }) => isHere(place));
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    const place = { path, line: 1, column: 1, endLine: 1, endColumn: 1 };
    return [{ place, message: `The wiring was not checked. ${error.message}` }];
  }
}

const wiring: Rule = {
  meta: {
    type: 'problem',
    docs: { description: 'Find the wiring mistakes that "tenon check --project" finds' },
    schema: [
      {
        type: 'object',
        properties: {
          project: { type: 'string' },
          reportWarnings: { type: 'boolean' },
          reportUnchecked: { type: 'boolean' },
        },
        additionalProperties: false,
      },
    ],
  },
  create: (context) => ({
    Program() {
      for (const { place, message } of remarksOn(context)) {
        const start = { line: place.line, column: place.column - 1 };
        const end = { line: place.endLine, column: place.endColumn - 1 };
        context.report({ message, loc: { start, end } });
      }
    },
  }),
};

/** The plugin's name. With `rules` and `configs`, it makes what `require` gives a plugin too. */
export const meta = { name: 'tenon-di' };

/** The rule `wiring`, which shows the problems that `tenon check --project` finds. */
export const rules = { wiring };

/** `recommended` adds the plugin as `tenon`, and makes `tenon/wiring` an error. */
export const configs: Configs = {
  recommended: { plugins: {}, rules: { 'tenon/wiring': 'error' } },
};

/** The ESLint plugin, for a flat config. */
const plugin = { meta, rules, configs };
configs.recommended.plugins.tenon = plugin;

export default plugin;
