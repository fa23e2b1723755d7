// Generates what callers do with a graph.
import fc from 'fast-check';
import { container, index, oneIn, plain, weighted } from '../choices.js';
import { graphOf, hotGraph, racyGraph, rawGraph, serverGraph } from './graphs.js';
import type { Action, Limit, Scenario, Step } from './scenario.js';

const key = weighted([0, 6], [1, 4], [2, 2], [3, 2], [4, 1], [5, 1]);
const name = weighted(['request', 4], [undefined, 2], ['session', 3], ['job', 1]);
const supply = weighted([true, 4], [false, 1]);
const limit = weighted(['none', 4], ['timeout', 3], ['signal', 3], ['aborted', 1]);
const times = weighted([1, 3], [2, 2], [3, 1]);
const when = weighted(['settled', 3], ['scheduled', 6], [0, 3], [1, 1], [2, 1], [4, 1], [7, 1]);

const target = (sixths: number) =>
  fc.record(
    { container, scope: weighted([undefined, 6 - sixths], [0, 1], [1, 1], [2, sixths - 2]) },
    plain,
  );

/** How much more often than usual some actions come. Races need many of the same kind. */
type Focus = Partial<Record<Action['type'] | 'get' | 'shutdown', number>>;

const FOCUSES: readonly Focus[] = [
  {},
  { dispose: 0, start: 0, override: 0, restore: 0, clearOverrides: 0, withOverride: 0, get: 0 },
  { dispose: 0, override: 3, restore: 3, withOverride: 4, get: 0 },
  { dispose: 3, override: 2, withOverride: 2, get: 0 },
  { dispose: 3, waitUntil: 2, override: 0, withOverride: 0, restore: 0, clearOverrides: 0 },
  { start: 6, dispose: 0.5, runInScope: 0.4 },
];

/** Compiled code runs only for what is synchronous, short-lived and asked for again and again. */
const HOT: Focus = { runInScope: 3, get: 4, dispose: 0.5, override: 0.5, withOverride: 0 };

const SERVING: Focus = { start: 3, shutdown: 5, runInScope: 0.4, withOverride: 0.4, get: 0 };

function stepsOf(focus: Focus, depth = 0): fc.Arbitrary<Step[]> {
  const action = <F extends Record<string, fc.Arbitrary<unknown>>>(
    weight: number,
    type: Action['type'],
    fields: F,
  ) => ({
    weight: 10 * weight * (focus[type] ?? 1),
    arbitrary: fc.record({ type: fc.constant(type), when, ...fields }, plain) as fc.Arbitrary<Step>,
  });
  const sync = focus.get ?? 1;
  const how = weighted(
    ['getAsync', 10],
    ['injectAsync', 1],
    ['createAsync', 1],
    ['create', sync],
    ['get', 1 + 3 * sync],
    ['tryGet', sync],
    ['inject', sync],
  );
  const follow = weighted([false, 1], [true, 2]);
  const actions = [
    action(depth ? 30 : 14, 'ask', {
      target: target(depth ? 2 : 5),
      key,
      how,
      given: index,
      follow,
      times,
    }),
    action(2, 'open', { target: target(2), name, supply }),
    action(2, 'dispose', { target: target(4), sync: oneIn(5), limit }),
    action(focus.shutdown ?? 0, 'dispose', {
      target: fc.record({ container }, plain),
      sync: oneIn(8),
      limit,
    }),
    action(1, 'waitUntil', { scope: index }),
    action(1, 'start', { container, limit }),
    action(2, 'override', { key: index, container: fc.oneof(container, fc.constant(undefined)) }),
    action(2, 'restore', { override: index }),
    action(1, 'clearOverrides', { container }),
  ];
  if (depth < 2) {
    const block = { steps: stepsOf(focus, depth + 1), leaves: oneIn(5) };
    const scoping = { target: target(2), name, supply, throws: oneIn(6), times };
    actions.push(
      action(2, 'run', { scope: index, ...block }),
      action(3, 'withOverride', { key: index, ...block }),
      action(5, 'runInScope', { ...scoping, ...block }),
    );
  }
  const step = fc.oneof({ withCrossShrink: true }, ...actions);
  return fc.array(step, { minLength: 1, maxLength: depth ? 3 : 10, size: 'max' });
}

/** A session with a request inside it, so that most scoped keys have somewhere to live. */
const OPENING: readonly Step[] = [
  {
    type: 'open',
    when: 0,
    target: { container: 0, scope: undefined },
    name: 'session',
    supply: true,
  },
  { type: 'open', when: 0, target: { container: 0, scope: 0 }, name: 'request', supply: true },
];

const anySteps = fc.oneof(...FOCUSES.map((focus) => stepsOf(focus)));

const ROOT = { container: 0 };
const startWith = (limit: Limit): Step => ({ type: 'start', when: 0, container: 0, limit });

const ASK: Step = {
  type: 'ask',
  when: 0,
  target: ROOT,
  key: 0,
  how: 'getAsync',
  given: 0,
  follow: true,
  times: 1,
};
const endings = fc.oneof(
  limit.map((limit): Step[] => [
    startWith('none'),
    { type: 'dispose', when: 'settled', target: ROOT, sync: false, limit },
  ]),
  key.map((key): Step[] => [
    { type: 'override', when: 0, container: 0, key: key + 1 },
    ASK,
    { type: 'restore', when: 'settled', override: 0 },
  ]),
);

/** A start on its own, one that a while of serving follows, or callers who meet an early end. */
const serverSteps = fc
  .oneof(
    fc.tuple(limit.map(startWith)),
    fc.tuple(limit.map(startWith), stepsOf(SERVING)),
    fc.tuple(endings, stepsOf({ start: 0 }, 1)),
  )
  .map((parts) => parts.flat());

/** A graph of providers, and what callers do with it. */
export const scenarios: fc.Arbitrary<Scenario> = fc
  .tuple(
    fc.oneof(
      { weight: 4, arbitrary: fc.tuple(rawGraph, anySteps, oneIn(3)) },
      { weight: 3, arbitrary: fc.tuple(racyGraph, anySteps, oneIn(3)) },
      { weight: 3, arbitrary: fc.tuple(hotGraph, stepsOf(HOT), oneIn(3)) },
      { weight: 6, arbitrary: fc.tuple(serverGraph, serverSteps, weighted([false, 1], [true, 2])) },
    ),
    weighted([false, 1], [true, 5]),
  )
  .map(([[graph, steps, hasLimits], opens]) => ({
    hasLimits,
    graph: graphOf(graph),
    steps: opens ? [...OPENING, ...steps] : steps,
  }));
