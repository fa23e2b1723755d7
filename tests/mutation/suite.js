import { AsyncLocalStorage } from 'node:async_hooks';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { startTests } from '@vitest/runner';
import * as vitest from 'vitest';
import { compileMocks, compileSource, compileTests, TEST_FILES } from './programs.js';

const { expect, vi } = vitest;
const require = createRequire(resolve('package.json'));
const STATE = Symbol.for('tenon-di.state.5');
const HOT_AFTER = { interpreted: Infinity, compiled: 0 };

/** Tests that repeat what others do, many times over, or that need the stack of plain code. */
const SLOW =
  /thousands of (times|requests)|hundreds|[12]0,000|100 callers|^a chain through (?!async resolvers)|dropped scope that|whatever the constructors do|stack starts at/;

/** Files that collect garbage or heat graphs. In both modes they would take most of the run. */
const ONE_MODE = {
  'tests/resolving/deep-chains.test.ts': 'interpreted',
  'tests/compiler/hot-graphs.test.ts': 'interpreted',
  'tests/compiler/waiting.test.ts': 'interpreted',
  'tests/compiler/first-build.test.ts': 'interpreted',
  'tests/keys/qualified-memory.test.ts': 'interpreted',
  'tests/disposal/retention.test.ts': 'compiled',
  'tests/testing/override-memory.test.ts': 'interpreted',
};

const config = {
  root: process.cwd(),
  setupFiles: [],
  sequence: { hooks: 'stack' },
  maxConcurrency: 1,
  // A mutant that leaves a promise pending costs this long.
  testTimeout: 1000,
  hookTimeout: 1000,
  tags: [],
  fakeTimers: {},
};

// Fake timers and inline snapshots are the two features that expect one of vitest's workers.
globalThis.__vitest_worker__ = { config };
const unindented = (text) => text.trim().replace(/^\s+/gm, '');
expect.extend({
  toMatchInlineSnapshot: (actual, snapshot) => ({
    pass: unindented(`"${actual}"`) === unindented(snapshot),
    message: () => `Expected ${snapshot}, not "${actual}".`,
  }),
});

const loadSource = await compileSource();
const loadMocks = await compileMocks();

/** Each test file in each of its modes, the slow ones last. */
export const parts = [];
for (const file of TEST_FILES) {
  const declare = await compileTests(file);
  if (file in ONE_MODE) parts.push({ file, mode: ONE_MODE[file], declare });
  else parts.unshift(...Object.keys(HOT_AFTER).map((mode) => ({ file, mode, declare })));
}

/** Loads the package as a new process would. */
function loadPackage(AsyncStorage, mode, loaded) {
  const outer = globalThis[STATE];
  delete globalThis[STATE];
  try {
    const tenon = loadSource(AsyncStorage);
    tenon.state.hotAfter = HOT_AFTER[mode];
    loaded.push(tenon);
    return tenon;
  } finally {
    globalThis[STATE] = outer;
  }
}

/** The name by which Stryker knows a part, or one of its tests. */
export const idOf = ({ mode, file }, test = '') => `${mode} ${file}#${test}`;

/**
 * Runs the tests of `part` that are `wanted` on a new copy of the package, until one fails.
 * `onTest` is told the id of each as it begins, and that of the part in between.
 */
export async function runPart(part, wanted, onTest) {
  const results = [];
  const loaded = [];
  const mocks = loadMocks();
  let failure, cleanUp;
  const fail = (error) => (failure ??= String(error?.message ?? error));
  const nameOf = (task) => idOf(part, task.fullTestName);

  const runner = {
    config,
    async importFile() {
      const modules = {
        vitest: { ...vitest, vi: { ...vi, ...mocks } },
        'tenon-di': loadPackage(AsyncLocalStorage, part.mode, loaded),
        isolated: { loadIsolated: async (Storage) => loadPackage(Storage, part.mode, loaded) },
      };
      onTest(idOf(part));
      await part.declare((name) => modules[name] ?? require(name));
    },
    onCleanupWorkerContext: (listener) => (cleanUp = listener),
    extendTaskContext: (context) => Object.assign(context, { expect }),
    onBeforeRunTask(task) {
      if (failure || !wanted(nameOf(task)) || SLOW.test(task.fullTestName)) task.mode = 'skip';
      else onTest(nameOf(task));
    },
    onAfterRunTask(task) {
      task.result.errors?.forEach(fail);
      results.push({ id: nameOf(task), timeSpentMs: task.result.duration ?? 0, failure });
      onTest(idOf(part));
    },
    onAfterRunSuite: (suite) => suite.result.errors?.forEach(fail),
  };

  // As in vitest, a test that listens for unhandled rejections takes them over.
  const listeners = process.listenerCount('unhandledRejection') + 1;
  const onRejection = (error) =>
    process.listenerCount('unhandledRejection') > listeners || fail(error);
  process.on('unhandledRejection', onRejection).on('uncaughtException', fail);
  const [file] = await startTests([part.file], runner);
  file.result?.errors?.forEach(fail);
  await cleanUp();
  vi.useRealTimers().unstubAllGlobals();
  mocks.restoreAllMocks();
  await setImmediate();
  process.off('unhandledRejection', onRejection).off('uncaughtException', fail);
  onTest(undefined);
  // Each storage left on would slow every later await.
  for (const { state } of loaded) {
    const storage = state.parts.get('storage');
    if (storage instanceof AsyncLocalStorage) AsyncLocalStorage.prototype.disable.call(storage);
  }

  // What fails outside a test counts against the last one.
  if (failure && results.length === 0) results.push({ id: idOf(part), timeSpentMs: 0 });
  if (failure) results.at(-1).failure = failure;
  return results;
}
