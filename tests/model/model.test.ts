// MODEL_RUNS sets the number of schedules, and MODEL_SEED the seed. `npm run test:model` runs many.
import { expect, it } from 'vitest';
import { check, type Subject } from './check.js';
import { hooks } from './hooks/index.js';
import { races } from './races/index.js';
import { pools } from './pools.js';
import { isCompiledProject } from './process.js';
import { registration } from './registration/index.js';
import { tenants } from './tenants.js';
import { units } from './units/index.js';

const { MODEL_RUNS, MODEL_SEED, npm_lifecycle_event: script } = process.env;
const isLong = script === 'test:model';
const numRuns = Number(MODEL_RUNS ?? (isLong ? 10_000 : 500));
/** The later subjects reach all their cases in fewer schedules, which keeps `npm test` fast. */
const fewerRuns = MODEL_RUNS || isLong ? numRuns : 250;
const seed = Number(MODEL_SEED ?? (isLong ? Date.now() % 2 ** 31 : isCompiledProject ? 1 : 2));

const subjects: [name: string, numRuns: number, subject: Subject<unknown>][] = [
  ['races', numRuns, races],
  ['registration', numRuns, registration],
  ['pools', numRuns, pools],
  ['units', fewerRuns, units],
  ['hooks', fewerRuns, hooks],
  ['tenants', fewerRuns, tenants],
];

it.for(subjects)(
  `keeps every rule of %s in %i random schedules from seed ${seed}`,
  { timeout: 0 },
  async ([, numRuns, subject]) => {
    const areIntegers = [numRuns, seed].every(Number.isInteger);
    expect(areIntegers, 'MODEL_RUNS and MODEL_SEED are integers').toBe(true);
    const { cases } = subject;

    const counts = await check(subject, numRuns, seed);

    if (isLong) {
      const share = (label: string) => ((100 * (counts.get(label) ?? 0)) / numRuns).toFixed(1);
      console.log(cases.map((label) => `${share(label).padStart(5)}%  ${label}`).join('\n'));
    }
    // A short run from another seed may miss a rare case by chance.
    if (numRuns >= 5000 || (MODEL_RUNS ?? MODEL_SEED) === undefined)
      expect(cases.filter((label) => !counts.has(label))).toEqual([]);
  },
);
