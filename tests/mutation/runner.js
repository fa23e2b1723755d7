// A Stryker test runner that keeps vitest's test engine loaded in one process. Stryker's own vitest
// runner starts threads and loads every module again for each mutant, which would take hours here.
import { declareClassPlugin, PluginKind } from '@stryker-mutator/api/plugin';
import {
  determineHitLimitReached,
  DryRunStatus,
  TestStatus,
  toMutantRunResult,
} from '@stryker-mutator/api/test-runner';

/** Where instrumented code reads the active mutant and writes its coverage. */
const stryker = (globalThis.__stryker__ ??= {});

// With a file name, any edit to a test file would have all that its tests killed tried again. So
// the incremental mode knows a test by its name alone: use --force after weakening one.
const toResult = ({ id, timeSpentMs, failure }) => ({
  id,
  name: id,
  timeSpentMs,
  status: failure ? TestStatus.Failed : TestStatus.Success,
  failureMessage: failure,
});

class InProcessRunner {
  capabilities() {
    return { reloadEnvironment: true };
  }

  async init() {
    this.suite = await import('./suite.js');
  }

  async dryRun() {
    const { parts, idOf, runPart } = this.suite;
    const mutantCoverage = (stryker.mutantCoverage = { static: {}, perTest: {} });
    const { perTest } = mutantCoverage;
    const tests = new Map();
    for (const part of parts) {
      const results = await runPart(part, Boolean, (id) => (stryker.currentTestId = id));
      // What a file runs outside its tests may matter to any of them.
      const shared = Object.entries(perTest[idOf(part)] ?? {});
      delete perTest[idOf(part)];
      for (const result of results) {
        tests.set(result.id, toResult(result));
        const hits = (perTest[result.id] ??= {});
        for (const [mutant, count] of shared) hits[mutant] = (hits[mutant] ?? 0) + count;
      }
    }
    return { status: DryRunStatus.Complete, tests: [...tests.values()], mutantCoverage };
  }

  async mutantRun({ activeMutant, testFilter, hitLimit }) {
    const { parts, idOf, runPart } = this.suite;
    Object.assign(stryker, { activeMutant: activeMutant.id, hitCount: 0, hitLimit });
    const ids = new Set(testFilter);
    const covering = new Set(testFilter?.map((id) => id.slice(0, id.indexOf('#') + 1)));
    const tests = [];
    for (const part of parts.filter((part) => !testFilter || covering.has(idOf(part)))) {
      const results = await runPart(
        part,
        (id) => !testFilter || ids.has(id),
        () => {},
      );
      tests.push(...results.map(toResult));
      if (results.some(({ failure }) => failure)) {
        // Mutants come in source order, so what killed this one is likely to kill the next.
        parts.unshift(...parts.splice(parts.indexOf(part), 1));
        break;
      }
    }
    const overrun = determineHitLimitReached(stryker.hitCount, hitLimit);
    return toMutantRunResult(overrun ?? { status: DryRunStatus.Complete, tests });
  }
}

export const strykerPlugins = [
  declareClassPlugin(PluginKind.TestRunner, 'in-process', InProcessRunner),
];
