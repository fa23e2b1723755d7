import { median } from './statistics.js';

/** Long enough to dwarf the clock's cost and to hold its share of minor garbage collections. */
const BATCH_MS = 10;
const MIN_BATCHES = 5;

/** The latest results. They stay reachable, so the optimiser cannot skip making them. */
export const kept = new Array(16).fill(null);

function loop(run, count) {
  for (let i = 0; i < count; i++) kept[i & 15] = run(i);
}

async function asyncLoop(run, count) {
  for (let i = 0; i < count; i++) kept[i & 15] = await run(i);
}

/**
 * Warms an operation up for `warmUpFactor * timeMs`, times it in batches for `timeMs`, and returns
 * the median batch's nanoseconds per operation. The result is verified both cold and hot, since a
 * library may change strategy in between. With `inFlight`, that many async loops run at once.
 */
export async function measure({ run, verify, isAsync, inFlight = 1, warmUpFactor = 1 }, timeMs) {
  async function timeBatch(count) {
    const start = performance.now();
    if (isAsync) await Promise.all(Array.from({ length: inFlight }, () => asyncLoop(run, count)));
    else loop(run, count);
    return performance.now() - start;
  }

  await verify();
  // In a running program the container and its singletons are old objects. Left young, they would
  // add a write barrier to each result that is kept, for some libraries and not for others.
  globalThis.gc();
  globalThis.gc();

  let count = 1;
  for (let elapsed = 0; elapsed < warmUpFactor * timeMs;) {
    const batchMs = await timeBatch(count);
    elapsed += batchMs;
    count = Math.ceil(count * Math.min(2, BATCH_MS / batchMs));
  }

  const samples = [];
  for (let elapsed = 0; elapsed < timeMs || samples.length < MIN_BATCHES;) {
    const batchMs = await timeBatch(count);
    elapsed += batchMs;
    samples.push((batchMs * 1e6) / (count * inFlight));
  }

  await verify();
  return median(samples);
}
