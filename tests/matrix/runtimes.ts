import assert from 'node:assert/strict';
import { buildSync, type BuildOptions } from 'esbuild';
import type { Project } from '../support/packed.js';
import { here, packedCheck, tool, versionOf, type Check } from './check.js';
import { runInChromium } from './chromium.js';
import { compileSmoke } from './compile.js';
import { checkSmoke, type Allows } from './expected.js';

const NO_CODE_GENERATION = '--disallow-code-generation-from-strings';

function bundle(project: Project, entry: string, options: BuildOptions): string {
  compileSmoke(project);
  const { outputFiles } = buildSync({
    entryPoints: [project.path(entry)],
    bundle: true,
    format: 'esm',
    platform: 'browser',
    ...options,
    write: false,
  });
  return outputFiles[0]!.text;
}

function onNode(name: string): Check[] {
  const node = tool(`${name}/bin/node`);
  const check = (variant: string, type: string, flags: string[], allows?: Allows) =>
    packedCheck(`Node ${versionOf(name)}, ${variant}`, (project) => {
      compileSmoke(project.write({ 'package.json': JSON.stringify({ type }) }));
      checkSmoke(project.output(node, [...flags, 'out/main.js']), allows);
    });
  return [
    check('import', 'module', []),
    check('require', 'commonjs', []),
    check(NO_CODE_GENERATION, 'module', [NO_CODE_GENERATION], { code: 'refused' }),
  ];
}

// Bun and Deno are given the TypeScript source, so their own decorators and `using` are tried.
const bun = packedCheck(`Bun ${versionOf('bun')}`, (project) => {
  project.copy(here('smoke'));
  checkSmoke(project.output(tool('bun/bin/bun.exe'), ['--no-install', 'main.ts']));
});

const deno = packedCheck(`Deno ${versionOf('deno')}, with no permissions`, (project) => {
  project.copy(here('smoke'));
  const env = { DENO_DIR: project.path('.deno'), DENO_NO_UPDATE_CHECK: '1' };
  checkSmoke(project.output(tool('deno/deno'), ['run', '--sloppy-imports', 'main.ts'], env));
});

const workerd = packedCheck(`workerd ${versionOf('workerd')}, in a fetch handler`, (project) => {
  const options = { conditions: ['workerd', 'worker'], external: ['node:*'] };
  project.write({ 'out/worker.js': bundle(project, 'worker.js', options) });
  const { status, stdout, stderr } = project.run(tool('workerd/bin/workerd'), [
    'test',
    'workerd.capnp',
  ]);
  assert.equal(status, 0, stderr);
  checkSmoke(stdout + stderr, { code: 'not tried' });
});

const chromium = (variant: string, sources: string) =>
  packedCheck(`Chromium, minified, ${variant}`, async (project) => {
    const script = bundle(project, 'out/main.js', { minify: true });
    const policy = `default-src 'none'; script-src ${sources}`;
    const { logged, version } = await runInChromium(script, policy);
    checkSmoke(logged, { code: 'not tried', asyncContext: false });
    return version;
  });

/** One smoke program on every runtime. */
export const checks: Check[] = [
  ...['node-20', 'node-22', 'node-24'].flatMap(onNode),
  bun,
  deno,
  workerd,
  chromium('under a policy without unsafe-eval', `'self'`),
  chromium('under a policy with unsafe-eval', `'self' 'unsafe-eval'`),
];
