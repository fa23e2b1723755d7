// Runs the chosen checks of one suite in turn, and tells run.ts of each one that passes.
import { chosenIn } from './suites.js';

const [suite, ...args] = process.argv.slice(2);

for (const { name, run } of await chosenIn(suite!, args)) {
  const start = performance.now();
  const seconds = () => `${((performance.now() - start) / 1000).toFixed(1).padStart(6)} s`;
  try {
    const remark = await run();
    console.log(`ok   ${seconds()}  ${name}${remark ? ` (${remark})` : ''}`);
    process.send!('passed');
  } catch (error) {
    const detail = error instanceof Error ? error.message : String(error);
    console.log(`FAIL ${seconds()}  ${name}\n${detail.replace(/^/gm, '      ')}`);
  }
}
