// The HTTP contract of tests/integrations/http, on other runtimes and on old frameworks.
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root, type Project } from '../../support/packed.js';
import {
  here,
  installPins,
  packedCheck,
  releaseOnly,
  tool,
  versionOf,
  type Check,
} from '../check.js';
import manifest from './package.json' with { type: 'json' };
import { bundle, checkReport } from './programs.js';
import { onWorkerd } from './workerd.js';

type Pin = keyof typeof manifest.devDependencies;

const frameworkOf = (pin: Pin) => pin.split('-')[0]!;
const labelOf = (pin: Pin) => manifest.devDependencies[pin].replace('npm:', '');

/** Lends the project old versions, under the frameworks' own names. */
function lend(project: Project, ...pins: Pin[]): void {
  installPins(here('http'));
  for (const pin of pins) {
    const link = project.path('node_modules', frameworkOf(pin));
    symlinkSync(here('http/node_modules', pin), link, 'junction');
  }
}

function onOld(pin: Pin): Check {
  const framework = frameworkOf(pin);
  const run = (project: Project) => {
    lend(project, pin);
    const app = join(root, 'tests/integrations/http/apps', `${framework}.ts`);
    const program = framework === 'hono' ? 'old-hono.js' : 'old-framework.js';
    return checkReport(project.node('--expose-gc', bundle(project, program, { alias: { app } })));
  };
  return packedCheck(`HTTP on ${labelOf(pin)}`, run, ['@hono/node-server']);
}

const TOO_OLD: Pin[] = ['express-3', 'fastify-3', 'hono-3'];

const tooOld = packedCheck(`HTTP refuses ${TOO_OLD.map(labelOf).join(', ')}`, (project) => {
  lend(project, ...TOO_OLD);
  const printed = project.node(bundle(project, 'too-old.js'));
  for (const name of ['Express', 'Fastify', 'Hono']) {
    assert.match(printed, new RegExp(`needs ${name} 4 or later`));
  }
});

const bun = packedCheck(
  `HTTP on Bun ${versionOf('bun')}`,
  (project) => {
    const args = ['--no-install', bundle(project, 'bun.js')];
    return checkReport(project.output(tool('bun/bin/bun.exe'), args, { DO_NOT_TRACK: '1' }));
  },
  ['hono'],
);

/** What vitest's assertions read. The adapters need no permission. */
const COLOUR_SETTINGS = '--allow-env=FORCE_TTY,NO_COLOR,FORCE_COLOR,TERM,CI';

const deno = packedCheck(
  `HTTP on Deno ${versionOf('deno')}`,
  (project) => {
    const args = ['run', '--allow-net=127.0.0.1', COLOUR_SETTINGS, bundle(project, 'deno.js')];
    const env = { DENO_DIR: project.path('.deno'), DENO_NO_UPDATE_CHECK: '1' };
    return checkReport(project.output(tool('deno/deno'), args, env));
  },
  ['hono'],
);

const supported = (Object.keys(manifest.devDependencies) as Pin[]).filter(
  (pin) => !TOO_OLD.includes(pin),
);

/** CI tries the oldest version of each framework, and `npm test` the newest. */
const OLDEST: Pin[] = ['express-4', 'fastify-4', 'hono-4', 'koa-2'];

export const checks: Check[] = [
  bun,
  deno,
  ...onWorkerd,
  ...supported.map((pin) => (OLDEST.includes(pin) ? onOld(pin) : releaseOnly(onOld(pin)))),
  tooOld,
];
