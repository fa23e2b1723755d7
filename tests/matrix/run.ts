// Runs every check, or with arguments those whose name holds one: `npm run test:matrix -- bun`.
import { compilers } from './compilers.js';
import { gitInstall } from './git-install.js';
import { jest } from './jest.js';
import { runtimes } from './runtimes.js';

const words = process.argv.slice(2).map((word) => word.toLowerCase());
const checks = [...runtimes, ...compilers, ...jest, gitInstall].filter(
  ({ name }) => words.length === 0 || words.some((word) => name.toLowerCase().includes(word)),
);
if (checks.length === 0) console.log(`No check is named like ${words.join(' or ')}.`);

let passed = 0;
// Set first, so that a check that never settles cannot end the process as a success.
process.exitCode = 1;
for (const { name, run } of checks) {
  try {
    const remark = await run();
    console.log(`ok    ${name}${remark ? ` (${remark})` : ''}`);
    passed++;
  } catch (error) {
    const detail = error instanceof Error ? error.message : String(error);
    console.log(`FAIL  ${name}\n${detail.replace(/^/gm, '      ')}`);
  }
}
console.log(`${passed} passed, ${checks.length - passed} failed`);
if (passed > 0 && passed === checks.length) process.exitCode = 0;
