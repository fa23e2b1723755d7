// Runs every check, or with arguments those whose name holds one: `npm run test:matrix -- bun`.
import { existsSync, readdirSync } from 'node:fs';
import { here, type Check } from './check.js';
import { compilers } from './compilers.js';
import { jest } from './jest.js';
import { runtimes } from './runtimes.js';

const all: Check[] = [...runtimes, ...compilers, ...jest];
for (const folder of readdirSync(here()).sort()) {
  if (!existsSync(here(folder, 'index.ts'))) continue;
  const { checks }: { checks: Check[] } = await import(`./${folder}/index.ts`);
  all.push(...checks);
}

const words = process.argv.slice(2).map((word) => word.toLowerCase());
const checks = all.filter(
  ({ name }) => words.length === 0 || words.some((word) => name.toLowerCase().includes(word)),
);
if (checks.length === 0) console.log(`No check is named like ${words.join(' or ')}.`);

let passed = 0;
// Set first, so that a check that never settles cannot end the process as a success.
process.exitCode = 1;
for (const { name, run } of checks) {
  const start = performance.now();
  const seconds = () => `${((performance.now() - start) / 1000).toFixed(1).padStart(6)} s`;
  try {
    const remark = await run();
    console.log(`ok   ${seconds()}  ${name}${remark ? ` (${remark})` : ''}`);
    passed++;
  } catch (error) {
    const detail = error instanceof Error ? error.message : String(error);
    console.log(`FAIL ${seconds()}  ${name}\n${detail.replace(/^/gm, '      ')}`);
  }
}
console.log(`${passed} passed, ${checks.length - passed} failed`);
if (passed > 0 && passed === checks.length) process.exitCode = 0;
