import assert from 'node:assert/strict';
import { buildSync, type BuildOptions } from 'esbuild';
import type { Project } from '../../support/packed.js';
import { here } from '../check.js';
import type { Report } from './programs/vitest.js';

/** Bundles one of the programs into the project, whose node_modules give it the package. */
export function bundle(
  project: Project,
  name: string,
  { alias, ...options }: BuildOptions = {},
): string {
  buildSync({
    entryPoints: [here('http/programs', name)],
    outfile: project.path(name),
    bundle: true,
    format: 'esm',
    target: 'es2022',
    external: ['node:*', 'tenon-di', 'express', 'fastify', 'hono', 'koa', '@hono/node-server'],
    alias: { vitest: here('http/programs/vitest.ts'), ...alias },
    ...options,
  });
  return name;
}

/** Judges what a program printed last. */
export function checkReport(printed: string): string {
  const { passed, failures }: Report = JSON.parse(printed.trim().split('\n').at(-1)!);
  assert.ok(passed > 0 && failures.length === 0, failures.join('\n'));
  return `${passed} tests`;
}
