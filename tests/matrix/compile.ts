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

/** Compiles the smoke program to out/main.js. */
export function compileSmoke(project: Project, compiler = 'typescript-6'): void {
  project.copy(here('smoke'));
  project.node(...tscArguments(project, compiler, ['main.ts'], {}));
}
