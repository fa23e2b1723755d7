import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { analyse } from '../analysis/analyse.js';
import type { Analysis } from '../analysis/findings.js';
import { classicCompiler } from '../analysis/source/classic.js';
import { classicApi, configOf, configsAbove } from '../analysis/source/project.js';
import { Unreadable, type Compiler, type Config } from '../analysis/source/source.js';

/** The share of the time that may go into looking for files that have changed. */
const WATCH_SHARE = 1 / 20;

interface Result {
  readonly config: Config;
  /** The text that was read of each file, by path. */
  readonly texts: ReadonlyMap<string, string>;
  /** Absent while a file does not parse, which the parser reports. */
  readonly analysis: Analysis | undefined;
  /** What the files on disk were like. */
  readonly stamp: string;
  /** Until when they are taken to be the same. */
  trustedUntil: number;
}

function stampOf({ path, files }: Config, others: Iterable<string>): string {
  return [...new Set([path, ...files.map((file) => resolve(file)), ...others])]
    .map((file) => {
      const stats = statSync(file, { throwIfNoEntry: false });
      return `${file} ${stats?.mtimeMs} ${stats?.size}`;
    })
    .join('\n');
}

/** The projects of the files that are linted. Each is analysed again only once it has changed. */
export class Workspace {
  readonly #results = new Map<string, Result>();
  #compiler: Compiler | undefined;
  #unsaved: readonly [path: string, text: string] | undefined;

  /** `bases` are where TypeScript is looked for, and `project` is the tsconfig, if one is chosen. */
  constructor(
    private readonly bases: readonly string[],
    private readonly project: string | undefined,
  ) {}

  /** The analysis of the project of the file `path`, whose text is now `text`. */
  analysisFor(path: string, text: string): Analysis | undefined {
    const began = performance.now();
    const current = [...this.#results.values()].filter(({ texts }) => texts.get(path) === text);
    const trusted = current.find(({ trustedUntil }) => began < trustedUntil);
    if (trusted) return trusted.analysis;

    const candidates = this.project ? [this.project] : [...configsAbove(path)];
    if (candidates.length === 0) {
      throw new Unreadable('No tsconfig.json was found for this file.\nSet the option project.');
    }
    const config = configOf(this.#openCompiler(), path, candidates);
    if (!config) return undefined;
    const known = current.find((result) => result.config.path === config.path);
    if (known && known.stamp === stampOf(config, known.texts.keys())) {
      known.trustedUntil = began + (performance.now() - began) / WATCH_SHARE;
      return known.analysis;
    }

    this.#unsaved = [path, text];
    const source = config.load();
    const texts = new Map(source.files.map((file) => [resolve(file.fileName), file.text]));
    const analysis = source.syntaxErrors().length > 0 ? undefined : analyse([source]);
    // What was read from an editor holds for no other file, since that sees the saved text.
    const isSaved = readFileSync(path, 'utf8').replace(/^\uFEFF/, '') === text;
    const stamp = isSaved ? stampOf(config, texts.keys()) : '';
    this.#results.set(config.path, { config, texts, analysis, stamp, trustedUntil: 0 });
    return analysis;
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
