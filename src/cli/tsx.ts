import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  configOf,
  configPath,
  configsAbove,
  openCompiler,
  requireWith,
} from '../analysis/source/project.js';
import { Unreadable } from '../analysis/source/source.js';
import { Failure } from './failure.js';

/** Where a package is looked for: beside the user's `file`, and then beside this command. */
export function basesFor(file: string): string[] {
  return [file, realpathSync(process.argv[1]!)];
}

/** For want of a compiler: `config`, or else the first that it refers to, that has `paths`. */
function guessFrom(config: string): string {
  const textOf = (path: string): string => readFileSync(path, 'utf8');
  const references = [...textOf(config).matchAll(/"path"\s*:\s*"([^"]+\.json)"/g)]
    .map(([, path]) => resolve(dirname(config), path!))
    .filter((path) => existsSync(path));
  return [config, ...references].find((path) => textOf(path).includes('"paths"')) ?? config;
}

/** The tsconfig that includes `file`. Left to itself, tsx takes that of the working directory. */
async function tsconfigFor(file: string, project: string | undefined): Promise<string | undefined> {
  const candidates = project === undefined ? [...configsAbove(file)] : [configPath(project)];
  const [nearest] = candidates;
  if (!nearest) return undefined;
  try {
    const compiler = await openCompiler(basesFor(file));
    try {
      const config = configOf(compiler, file, candidates);
      if (config) return config.path;
    } finally {
      compiler.close();
    }
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
  }
  return guessFrom(nearest);
}

/** Has tsx compile what is loaded from now on. The project's own is preferred to this package's. */
export async function enableTypeScript(file: string, project: string | undefined): Promise<void> {
  const loader = requireWith('tsx', basesFor(file))?.resolve('tsx');
  if (loader) {
    const chosen = project === undefined ? process.env.TSX_TSCONFIG_PATH : undefined;
    const tsconfig = chosen ?? (await tsconfigFor(file, project));
    if (tsconfig) process.env.TSX_TSCONFIG_PATH = tsconfig;
    await import(pathToFileURL(loader).href);
    return;
  }
  // Newer versions of Node strip types themselves.
  if ((process.features as { typescript?: unknown }).typescript) return;
  throw new Failure(
    `${file} is TypeScript, and loading it takes tsx.\nRun "npm install --save-dev tsx", or pass the compiled JavaScript file.`,
  );
}
