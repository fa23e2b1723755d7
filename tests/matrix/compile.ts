import { readdirSync, readFileSync } from 'node:fs';
import type { Project } from '../support/packed.js';
import { here, tool } from './check.js';

/** Writes a strict tsconfig.json for `files`, and gives the arguments that make Node compile it. */
export function tscArguments(
  project: Project,
  compiler: string,
  files: readonly string[],
  options: object,
): string[] {
  const compilerOptions = {
    target: 'es2022',
    module: 'nodenext',
    types: [],
    strict: true,
    skipLibCheck: false,
    outDir: 'out',
    ...options,
  };
  project.write({ 'tsconfig.json': JSON.stringify({ compilerOptions, files }) });
  return [tool(`${compiler}/bin/tsc`), '--pretty', 'false'];
}

/** The compiled files of the smoke program, for each compiler and package.json. */
const compiledSmoke = new Map<string, Record<string, string>>();

/** Compiles the smoke program to out/main.js. */
export function compileSmoke(project: Project, compiler = 'typescript-6'): void {
  const read = (path: string) => readFileSync(project.path(path), 'utf8');
  const variant = compiler + read('package.json');
  project.copy(here('smoke'));
  if (!compiledSmoke.has(variant)) {
    project.node(...tscArguments(project, compiler, ['main.ts'], {}));
    const paths = readdirSync(project.path('out')).map((name) => `out/${name}`);
    compiledSmoke.set(variant, Object.fromEntries(paths.map((path) => [path, read(path)])));
  }
  project.write(compiledSmoke.get(variant)!);
}
