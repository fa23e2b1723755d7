// Stands in for vitest where it does not run. The assertions and the spies are its own.
import { JestAsymmetricMatchers, JestChaiExpect, JestExtend } from '@vitest/expect';
import { fn, spyOn } from '@vitest/spy';
import * as chai from 'chai';

for (const plugin of [JestExtend, JestChaiExpect, JestAsymmetricMatchers]) chai.use(plugin);

type Body = (...args: never[]) => unknown;

const TIMEOUT_MS = 20_000;
const tests: { name: string; body: Body }[] = [];
const path: string[] = [];
const cleanUps: Body[] = [];

function withEach(declare: (name: string, body: Body) => void) {
  const each = (rows: unknown[]) => (name: string, body: Body) => {
    for (const row of rows) {
      const args = (Array.isArray(row) ? row : [row]) as never[];
      const words = [...args];
      declare(
        name.replace(/%[si]/g, () => String(words.shift())),
        () => body(...args),
      );
    }
  };
  return Object.assign(declare, { each });
}

export const describe = withEach((name, body) => {
  path.push(name);
  body();
  path.pop();
});

export const it = withEach((name, body) => tests.push({ name: [...path, name].join(' > '), body }));

export const { expect } = chai;

export const onTestFinished = (cleanUp: Body) => cleanUps.push(cleanUp);

async function waitFor(check: Body, { timeout, interval }: { timeout: number; interval: number }) {
  for (const deadline = Date.now() + timeout; ;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
    await new Promise((resolve) => setTimeout(resolve, interval));
  }
}

export const vi = { fn, spyOn, waitFor };

/** What a run of the tests prints, as JSON. */
export interface Report {
  passed: number;
  failures: string[];
}

/** Runs the tests that have been declared, but for those whose name `skip` matches. */
export async function runTests(skip?: RegExp): Promise<string> {
  const report: Report = { passed: 0, failures: [] };
  for (const { name, body } of tests.filter(({ name }) => !skip?.test(name))) {
    const timeout = new Promise((_resolve, reject) => {
      const timer = setTimeout(() => reject(new Error('Timed out')), TIMEOUT_MS);
      onTestFinished(() => clearTimeout(timer));
    });
    try {
      await Promise.race([body(), timeout]);
      report.passed++;
    } catch (error) {
      report.failures.push(`${name}: ${error}`);
    }
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  }
  return JSON.stringify(report);
}
