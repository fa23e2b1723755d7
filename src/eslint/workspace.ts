import { readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { analyse } from '../analysis/analyse.js';
import type { Analysis } from '../analysis/findings.js';
import { classicCompiler } from '../analysis/source/classic.js';
import { classicApi, configOf, configsAbove, configsFrom } from '../analysis/source/project.js';
import { Unreadable, type Compiler, type Config } from '../analysis/source/source.js';
import { isTestPath } from '../analysis/source/tests.js';
import { dependentsOf } from '../analysis/source/workspaces.js';

/** The share of the time that may go into looking for files that have changed. */
const WATCH_SHARE = 1 / 20;

interface Result {
  /** The text that was read of each file, by path. */
  readonly texts: ReadonlyMap<string, string>;
  /** It is absent while a file does not parse, which the parser reports. */
  readonly analysis: Analysis | undefined;
  /** What the files on disk were like. */
  readonly stamp: string;
  /** Until when they are taken to be the same. */
  trustedUntil: number;
}

function stampOf(configs: readonly Config[], others: Iterable<string>): string {
  const own = configs.flatMap(({ path, files }) => [
    path,
    ...files.filter((file) => !isTestPath(file, path)).map((file) => resolve(file)),
  ]);
  return [...new Set([...own, ...others])]
    .map((file) => {
      const stats = statSync(file, { throwIfNoEntry: false });
      return `${file} ${stats?.mtimeMs} ${stats?.size}`;
    })
    .join('\n');
}

/** The projects of the files that are linted. Each is analysed again only once it has changed. */
export class Workspace {
  /** The last result for each tsconfig. */
  readonly #results = new Map<string, Result>();
  #compiler: Compiler | undefined;
  #unsaved: readonly [path: string, text: string] | undefined;

  /** `bases` are where TypeScript is looked for, and `project` is the tsconfig, if one is chosen. */
  constructor(
    private readonly bases: readonly string[],
    private readonly project: string | undefined,
  ) {}

  /** The analysis of the project of the file `path`, whose text is now `text`. A test has none. */
  analysisFor(path: string, text: string): Analysis | undefined {
    const began = performance.now();
    const candidates = this.project ? [this.project] : [...configsAbove(path)];
    const [nearest] = candidates;
    if (!nearest) {
      throw new Unreadable('No tsconfig.json was found for this file.\nSet the option project.');
    }
    if (isTestPath(path, nearest)) return undefined;
    const last = this.#results.get(nearest);
    const known = last?.texts.get(path) === text ? last : undefined;
    if (known && began < known.trustedUntil) return known.analysis;

    const configs = this.#configsFor(path, candidates);
    if (configs.length === 0) return undefined;
    if (known && known.stamp === stampOf(configs, known.texts.keys())) {
      known.trustedUntil = began + (performance.now() - began) / WATCH_SHARE;
      return known.analysis;
    }

    this.#unsaved = [path, text];
    const sources = configs.map((config) => config.load());
    const files = sources.flatMap((source) => source.files);
    const texts = new Map(files.map((file) => [resolve(file.fileName), file.text]));
    const parses = sources.every((source) => source.syntaxErrors().length === 0);
    const analysis = parses ? analyse(sources) : undefined;
    // What was read from an editor holds for no other file, since that sees the saved text.
    const isSaved = readFileSync(path, 'utf8').replace(/^\uFEFF/, '') === text;
    const stamp = isSaved ? stampOf(configs, texts.keys()) : '';
    this.#results.set(nearest, { texts, analysis, stamp, trustedUntil: 0 });
    return analysis;
  }

  /** The project of `path`, and those of the workspace that use it, where its faults would show. */
  #configsFor(path: string, candidates: readonly string[]): Config[] {
    const compiler = this.#openCompiler();
    const own = configOf(compiler, path, candidates);
    if (!own) return [];
    const users = this.project ? [this.project] : dependentsOf(dirname(own.path));
    const others = users.flatMap((project) => configsFrom(compiler, project));
    const distinct = new Map([own, ...others].map((config) => [config.path, config]));
    return [...distinct.values()].filter(({ files }) => files.length > 0);
  }

  #openCompiler(): Compiler {
    if (this.#compiler) return this.#compiler;
    const api = classicApi(this.bases);
    if (!api) {
      throw new Unreadable(
        'The rule takes TypeScript 5 or 6.\nWith 7, run "tenon check --project".',
      );
    }
    return (this.#compiler = classicCompiler(api, (path) =>
      resolve(path) === this.#unsaved?.[0] ? this.#unsaved[1] : undefined,
    ));
  }
}
