import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type ts from 'typescript';
import { classicCompiler } from './classic.js';
import { nativeCompiler, type NativeApi } from './native.js';
import { Unreadable, type Compiler, type Config } from './source.js';
import { configIn, foldersFrom, packagesIn } from './workspaces.js';

/** A `require` that finds `name`, from the first of the files `bases` that has it. */
export function requireWith(name: string, bases: readonly string[]): NodeJS.Require | undefined {
  return bases
    .map((base) => createRequire(resolve(base)))
    .find((load) => {
      try {
        return load.resolve(name);
      } catch {
        return false;
      }
    });
}

function requireTypeScript(bases: readonly string[]): NodeJS.Require {
  const load = requireWith('typescript', bases);
  if (load) return load;
  throw new Unreadable(
    'Reading a project takes TypeScript.\nRun "npm install --save-dev typescript".',
  );
}

/** The TypeScript that is installed for `bases`, unless it is version 7 or later. */
export function classicApi(bases: readonly string[]): typeof ts | undefined {
  const api = requireTypeScript(bases)('typescript') as typeof ts;
  const [major = 0, minor = 0] = api.version.split('.').map(Number);
  if (major < 5 || (major === 5 && minor < 4)) {
    throw new Unreadable(`TypeScript ${api.version} is too old.\nInstall version 5.4 or later.`);
  }
  return 'createProgram' in api ? api : undefined;
}

/** The TypeScript that is installed for `bases`. The caller closes it. */
export async function openCompiler(bases: readonly string[]): Promise<Compiler> {
  const api = classicApi(bases);
  if (api) return classicCompiler(api);
  const load = requireTypeScript(bases);
  const [{ API }, { SyntaxKind }] = await Promise.all(
    ['sync', 'ast'].map((name) => import(pathToFileURL(load.resolve(`typescript/${name}`)).href)),
  );
  return nativeCompiler(new API({ cwd: process.cwd() }) as NativeApi, SyntaxKind);
}

/** The tsconfig of `folder` or, at the root of a workspace, those of the packages. */
export function projectsIn(folder: string): string[] {
  const own = configIn(folder);
  const packages = (packagesIn(folder) ?? []).flatMap((each) => configIn(each) ?? []);
  // The tsconfig at the root of a workspace may be only a base that the packages extend.
  return packages.length > 0 && !(own && namesFiles(own)) ? packages : own ? [own] : [];
}

/** The projects that the command reads when it is given none. */
export function nearestProjects(start: string): string[] {
  const nearest = [...foldersFrom(start)].find((folder) => projectsIn(folder).length > 0);
  return nearest ? projectsIn(nearest).map((path) => relative(start, path)) : [];
}

function namesFiles(tsconfig: string): boolean {
  return /"(include|files|references)"\s*:/.test(readFileSync(tsconfig, 'utf8'));
}

/** The absolute path of the tsconfig that `path`, a file or a folder, stands for. */
export function configPath(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  const file = stats?.isDirectory() ? configIn(path) : stats && path;
  if (file) return resolve(file);
  const reason = stats
    ? 'is not a file. It is a folder with no tsconfig.json or jsconfig.json.'
    : 'does not exist.';
  throw new Unreadable(`${path} ${reason}\nName the project's tsconfig.json.`);
}

/** The tsconfig at `path`, and all that it refers to. */
export function configsFrom(compiler: Compiler, path: string): Config[] {
  const paths = new Set([configPath(path)]);
  const configs: Config[] = [];
  for (const each of paths) {
    const config = compiler.readConfig(each);
    configs.push(config);
    for (const reference of config.references) paths.add(configPath(reference));
  }
  return configs;
}

/** Each tsconfig.json in the folders around `file`, the nearest first. */
export function* configsAbove(file: string): Generator<string> {
  for (let inner = resolve(file); inner !== dirname(inner); inner = dirname(inner)) {
    const path = configIn(dirname(inner));
    if (path) yield path;
  }
}

/** The first tsconfig that includes `file`, among `candidates` and what they refer to. */
export function configOf(
  compiler: Compiler,
  file: string,
  candidates: Iterable<string> = configsAbove(file),
): Config | undefined {
  const wanted = resolve(file);
  for (const path of candidates) {
    const config = configsFrom(compiler, path).find(({ files }) =>
      files.some((each) => resolve(each) === wanted),
    );
    if (config) return config;
  }
  return undefined;
}
