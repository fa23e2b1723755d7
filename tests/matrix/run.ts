// Runs the checks that CI runs. `--release` adds the rest, and words pick checks by name instead:
// `npm run test:matrix -- bun`.
//
// Two suites run at a time, each in a process of its own. The checks of one suite run in turn,
// because they share the packages that are installed in its folder.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { here } from './check.js';
import { chosenIn, suites } from './suites.js';

const args = process.argv.slice(2);
const waiting: string[] = [];
let chosen = 0;
let passed = 0;
let crashed = false;

for (const suite of suites) {
  const { length } = await chosenIn(suite, args);
  if (length > 0) waiting.push(suite);
  chosen += length;
}
if (chosen === 0) console.log(`No check is named like ${args.join(' or ')}.`);

async function runWaitingSuites(): Promise<void> {
  for (let suite; (suite = waiting.shift());) {
    const child = fork(here('run-suite.ts'), [suite, ...args]).on('message', () => passed++);
    const [status, signal] = await once(child, 'close');
    if (status === 0) continue;
    crashed = true;
    console.log(`FAIL The process of ${suite} ended with ${signal ?? status}.`);
  }
}
await Promise.all([runWaitingSuites(), runWaitingSuites()]);

// Only passes are counted, so a check that never settles or never starts is a failure.
console.log(`${passed} passed, ${chosen - passed} failed`);
process.exitCode = passed > 0 && passed === chosen && !crashed ? 0 : 1;
