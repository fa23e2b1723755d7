// MODEL_RUNS sets the number of schedules, and MODEL_SEED the seed. `npm run test:model` runs many.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { check, explain, schedules } from './check.js';
import { isCompiledProject } from './process.js';

const { MODEL_RUNS, MODEL_SEED, npm_lifecycle_event: script } = process.env;
const isLong = script === 'test:model';
const numRuns = Number(MODEL_RUNS ?? (isLong ? 10_000 : 500));
const seed = Number(MODEL_SEED ?? (isLong ? Date.now() % 2 ** 31 : isCompiledProject ? 1 : 2));

/** What the schedules must reach, or they prove nothing about it. */
const CASES = [
  'call: gives a value after waiting',
  'call: gives a value',
  'call: meets a construction in flight',
  'call: meets one under overrides',
  'call: outlives an override',
  "child: asks in an ancestor's scope",
  'child: its own provider answers',
  'cycle: found after an await',
  'disposal: a disposer fails',
  'disposal: a second one overlaps',
  'disposal: begins while something is being built',
  'disposal: of a dependent and its dependency',
  'disposal: of a lazy holder and its target',
  'disposal: of what was still being built',
  'edge: closure, after an await',
  'edge: closure',
  'edge: deps',
  'edge: followed by a disposer',
  'edge: inject, after an await',
  'edge: inject',
  'edge: lazy',
  'edge: proxy',
  'edge: resolver, after an await',
  'edge: resolver',
  'edge: thunk',
  'error: ASYNC_DISPOSAL_REQUIRED',
  'error: ASYNC_PROVIDER',
  'error: CAPTIVE_DEPENDENCY',
  'error: CIRCULAR_DEPENDENCY',
  'error: DISPOSED',
  'error: INVALID_GRAPH',
  'error: MISSING_PROVIDER',
  'error: NO_SCOPE',
  'error: PROVIDER_FAILED',
  'hot: a compiled graph runs a provider',
  'kind: assisted',
  'kind: class',
  'kind: decorator',
  'kind: factory',
  'kind: resource',
  'kind: supplied',
  'kind: value',
  'lifetime: request',
  'lifetime: scoped',
  'lifetime: session',
  'lifetime: singleton',
  'lifetime: transient',
  'override: disposes what it built',
  'override: of a call chain',
  'override: of a container',
  'override: of every container',
  'override: reaches a dependent',
  'scope: an outer one answers',
  'scope: nested',
  'start: fails',
  'start: succeeds',
];

it(`keeps every rule in ${numRuns} random schedules from seed ${seed}`, async () => {
  expect([numRuns, seed].every(Number.isInteger), 'MODEL_RUNS and MODEL_SEED are integers').toBe(
    true,
  );
  const counts = new Map<string, number>();
  const property = fc.asyncProperty(schedules, async (schedule) => {
    const history = await check(schedule);
    if (history.violations.length > 0) throw new Error(explain(schedule[0], history));
    for (const label of history.reached) counts.set(label, (counts.get(label) ?? 0) + 1);
  });

  // A bias towards small values would leave most graphs without edges.
  const result = await fc.check(property, { numRuns, seed, unbiased: true });
  if (result.failed) {
    const { message, stack } = result.errorInstance as Error;
    const cause = message.startsWith('Broken') ? message : stack;
    expect.fail(`Schedule ${result.numRuns}, shrunk ${result.numShrinks} times:\n${cause}`);
  }

  if (isLong) {
    const share = (label: string) => ((100 * (counts.get(label) ?? 0)) / numRuns).toFixed(1);
    console.log(CASES.map((label) => `${share(label).padStart(5)}%  ${label}`).join('\n'));
  }
  // A short run from another seed may miss a rare case by chance.
  if (numRuns >= 5000 || (MODEL_RUNS ?? MODEL_SEED) === undefined)
    expect(CASES.filter((label) => !counts.has(label))).toEqual([]);
}, 0);
