import { GCProfiler } from 'node:v8';
import { callInOwnProcess } from '../harness/isolate.js';
import { libraries, loadLibrary } from '../libraries/index.js';
import { formatBytes } from '../report/format.js';
import { servedRequest } from '../workloads/served-request.js';

const ROUNDS = 5000;
/** Less than one scope. A request that is promoted costs the collector more than all its wiring. */
const MAX_BYTES = 100;

export function promotionPerRequest() {
  const bytes = callInOwnProcess(import.meta.url, 'weighPromotion');
  const target = `at most ${formatBytes(MAX_BYTES)}`;
  return [{ label: 'tenon-di', value: formatBytes(bytes), target, met: bytes <= MAX_BYTES }];
}

/** The bytes that minor collections move to the old heap, for each served request. */
export async function weighPromotion() {
  const { run, inFlight } = await servedRequest(
    await loadLibrary(libraries.find(({ id }) => id === 'tenon')),
  );
  const loop = async () => {
    for (let i = 0; i < ROUNDS; i++) await run();
  };
  const serve = () => Promise.all(Array.from({ length: inFlight }, loop));

  // What is kept for the requests in flight is old in a running server, and this makes it so.
  await Promise.all([serve(), Promise.resolve().then(() => globalThis.gc())]);
  const profiler = new GCProfiler();
  profiler.start();
  await serve();
  const scavenges = profiler.stop().statistics.filter(({ gcType }) => gcType === 'Scavenge');
  const promoted = scavenges.reduce(
    (sum, gc) => sum + oldBytes(gc.afterGC) - oldBytes(gc.beforeGC),
    0,
  );
  return Math.max(0, promoted) / (ROUNDS * inFlight);
}

function oldBytes({ heapSpaceStatistics }) {
  return heapSpaceStatistics.find(({ spaceName }) => spaceName === 'old_space').spaceUsedSize;
}
