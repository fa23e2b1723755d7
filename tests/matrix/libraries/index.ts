// Runs docs/examples/tenants, and the programs that the how-to pages quote, from the packed package
// against PostgreSQL and Redis. LIBRARIES=units,jobs runs only the test files with those words.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { basename, join } from 'node:path';
import { root, type Project } from '../../support/packed.js';
import { here, installPins, packedCheck, releaseOnly } from '../check.js';
import { manifestIn } from '../pinned.js';
import { withPostgres } from '../shutdown/postgres.js';
import { withRedis } from './redis.js';

const FOLDER = here('libraries');
const EXAMPLES = join(root, 'docs/examples');
const VITEST = ['node_modules/vitest/vitest.mjs', 'run', '--config', 'programs/vitest.config.ts'];
const FROM_ROOT = ['@types/express', 'express', 'tsx', 'vitest'];

/** The example has a package.json for its users, and is tested at the versions that it names. */
function requireSamePins(project: Project): void {
  const { dependencies, devDependencies } = manifestIn(join(EXAMPLES, 'tenants'));
  for (const [name, pin] of Object.entries({ ...dependencies, ...devDependencies })) {
    const { version } = manifestIn(project.path('node_modules', name));
    assert.equal(pin, version, `The example pins another version of ${name} than is tested.`);
  }
}

function addExamples(project: Project): void {
  installPins(FOLDER);
  project.link(Object.keys(manifestIn(FOLDER).devDependencies), FOLDER);
  for (const name of ['how-to', 'tenants', 'tsconfig.json']) {
    // A reader may have installed the example's packages in its folder.
    const filter = (path: string) => basename(path) !== 'node_modules';
    cpSync(join(EXAMPLES, name), project.path(name), { recursive: true, filter });
  }
}

function checkTypes(project: Project): void {
  addExamples(project);
  requireSamePins(project);
  // The shared tsconfig.json leaves these folders out, because the root lacks their libraries.
  project.write({ 'both.json': '{ "extends": "./tsconfig.json", "exclude": ["node_modules"] }' });
  project.node('node_modules/typescript/bin/tsc', '-p', 'both.json');
}

/** `npm test` runs `tenon check` on the example too, but without the libraries' types. */
function checkWiring(project: Project): string {
  addExamples(project);
  project.node('node_modules/typescript/bin/tsc', '-p', 'tenants');
  const tenon = 'node_modules/tenon-di/dist/cli.js';
  return project.node(tenon, 'check', '--project', 'tenants').trim().split('\n').at(-1)!;
}

function runTests(project: Project): Promise<string> {
  addExamples(project);
  project.copy(join(FOLDER, 'programs'), 'programs');
  return withPostgres((DATABASE_URL) =>
    withRedis(async (REDIS_URL) => {
      const args = [...VITEST, ...(process.env.LIBRARIES?.split(',') ?? [])];
      const printed = project.output(process.execPath, args, { DATABASE_URL, REDIS_URL });
      return /Tests +(.*)/.exec(printed)![1];
    }),
  );
}

export const checks = [
  packedCheck('Libraries: the types of the examples', checkTypes, FROM_ROOT),
  releaseOnly(packedCheck('Libraries: tenon check on the tenants example', checkWiring, FROM_ROOT)),
  packedCheck('Libraries: the examples on PostgreSQL and Redis', runTests, FROM_ROOT),
];
