import { callInOwnProcess } from '../harness/isolate.js';
import { kept } from '../harness/measure.js';
import { formatBytes, formatRatio, formatTime } from '../report/format.js';
import { liveBytes } from './memory.js';
import { loadOperations } from './operations.js';

const [SMALL, LARGE] = [1_000, 10_000];
const ROUNDS = 2;
/** Quadratic work takes 10 times as long per call at the larger size. CPU caches explain up to 3. */
const MAX_SLOWDOWN = 4;
/** Less than the smallest object that a call could leave behind. */
const MAX_BYTES_KEPT = 16;

/** Runs every operation of the API 1,000 and 10,000 times, to find what is quadratic or leaks. */
export async function sweep() {
  const operations = await loadOperations();
  return Object.entries(operations).map(([label, { keeps }]) => {
    const { small, large, bytes } = callInOwnProcess(import.meta.url, 'measureOperation', label);
    const slowdown = large / small;
    return {
      label,
      value: `${formatTime(large)}, ${formatRatio(slowdown)}, keeps ${formatBytes(bytes)}`,
      target: `at most ${formatRatio(MAX_SLOWDOWN)}${keeps ? '' : `, ${MAX_BYTES_KEPT} B`}`,
      met: slowdown <= MAX_SLOWDOWN && (keeps || bytes <= MAX_BYTES_KEPT),
    };
  });
}

/** Returns the nanoseconds per call at each size, and the bytes that each call leaves behind. */
export async function measureOperation(label) {
  const { prepare, keeps } = (await loadOperations())[label];

  // Both sizes make as many calls, in as many containers as that takes, so they collect as much garbage.
  async function time(size) {
    const runs = (kept[0] = []);
    while (runs.length < LARGE / size) runs.push(await prepare(size));
    const start = performance.now();
    for (const run of runs) await run();
    return ((performance.now() - start) * 1e6) / LARGE;
  }
  let [small, large] = [Infinity, Infinity];
  for (let round = 0; round < ROUNDS; round++) {
    small = Math.min(small, await time(SMALL));
    large = Math.min(large, await time(LARGE));
  }

  const run = (kept[0] = await prepare(LARGE));
  // A hash table keeps the size that it has grown to. That shows in the first runs, and a leak in all.
  let bytes = Infinity;
  for (let runs = keeps ? 1 : 4; runs > 0 && bytes > MAX_BYTES_KEPT; runs--) {
    const before = await settledBytes();
    await run();
    bytes = Math.max(0, ((await settledBytes()) - before) / LARGE);
  }
  return { small, large, bytes };
}

/** Weak references and finalizers let go only in later turns of the event loop. */
async function settledBytes() {
  for (let i = 0; i < 3; i++) {
    await new Promise((resolve) => setTimeout(resolve, 5));
    globalThis.gc();
  }
  return liveBytes();
}
