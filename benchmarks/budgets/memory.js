import assert from 'node:assert/strict';
import { request } from '../graphs/shapes.js';
import { callInOwnProcess } from '../harness/isolate.js';
import { kept } from '../harness/measure.js';
import { wire } from '../libraries/tenon.js';
import { formatBytes } from '../report/format.js';
import { largeGraph } from './large-graph.js';

const PROVIDERS = 100_000;
const MAX_BYTES_PER_PROVIDER = 500;
const WARM_UP_REQUESTS = 50_000;
const REQUESTS = 1_000_000;
/** Under a byte for each request: less than any object that a request could leave behind. */
const MAX_GROWTH_BYTES = 500_000;

export function memoryPerProvider() {
  const { registered, built } = callInOwnProcess(import.meta.url, 'weighProviders');
  return [
    bytesRow('Registered', registered, MAX_BYTES_PER_PROVIDER),
    { label: 'Built, with its instance', value: formatBytes(built) },
  ];
}

export function heapOverRequests() {
  return ['createScope', 'runInScope'].map((method) => {
    const growth = callInOwnProcess(import.meta.url, 'weighRequests', method);
    return bytesRow(method, growth, MAX_GROWTH_BYTES);
  });
}

export async function weighProviders() {
  const graph = await largeGraph(PROVIDERS);
  const before = liveBytes();
  const tokens = graph.createTokens();
  const container = graph.register(tokens);
  kept[0] = { graph, tokens, container };
  const registered = (liveBytes() - before) / PROVIDERS;
  graph.verify(container.get(tokens.at(-1)));
  return { registered, built: (liveBytes() - before) / PROVIDERS };
}

/** Each request owns something disposable, so the container has to track its scope. */
export async function weighRequests(method) {
  const { services, keyOf, build } = await wire(request(), {});
  let disposals = 0;
  services.find(({ name }) => name === 'unitOfWork').Class.prototype.dispose = () => {
    disposals++;
  };
  const container = build();
  const key = keyOf(services.at(-1));
  kept[0] = container;

  const serve = {
    createScope() {
      const scope = container.createScope();
      scope.get(key);
      return scope.dispose();
    },
    runInScope: () => container.runInScope(() => container.get(key)),
  }[method];

  for (let i = 0; i < WARM_UP_REQUESTS; i++) await serve();
  const before = liveBytes();
  for (let i = 0; i < REQUESTS; i++) await serve();
  assert.equal(disposals, WARM_UP_REQUESTS + REQUESTS, 'not every request was disposed once');
  return liveBytes() - before;
}

export function liveBytes() {
  // The second collection frees what the first one's weak callbacks let go of.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

function bytesRow(label, bytes, limit) {
  const target = `at most ${formatBytes(limit)}`;
  return { label, value: formatBytes(bytes), target, met: bytes <= limit };
}
