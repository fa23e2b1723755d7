import assert from 'node:assert/strict';
import { kept, measure } from '../harness/measure.js';
import { median } from '../harness/statistics.js';
import { constantRows, linearRows, timeSizes } from './growth.js';
import { largeGraph, Service } from './large-graph.js';

const WORKING_SET = 64;
const SIZES = [1_000, 10_000, 100_000];
const MIN_SAMPLES = 3;

/** Quadratic work would cost 100 times more per provider over these sizes. */
const LINEAR_LIMIT = 3;

export function getAtScale(timing) {
  const times = timeSizes(import.meta.url, 'timeGet', [100, 100_000], timing);
  return constantRows(times, 'providers', 2);
}

export function startUpAtScale(timing) {
  const times = timeSizes(import.meta.url, 'timeStartUp', SIZES, timing);
  return linearRows(times, 'providers', LINEAR_LIMIT);
}

export function validateAtScale(timing) {
  const times = timeSizes(import.meta.url, 'timeValidate', SIZES, timing);
  return linearRows(times, 'providers', LINEAR_LIMIT);
}

export async function timeGet(size, timeMs) {
  const graph = await largeGraph(size);
  const tokens = graph.createTokens();
  const container = graph.register(tokens);
  graph.verify(container.get(tokens.at(-1)));
  const stride = size / WORKING_SET;
  const keys = Array.from({ length: WORKING_SET }, (_, i) => tokens[Math.floor(i * stride)]);
  const run = (i) => container.get(keys[i & (WORKING_SET - 1)]);
  const verify = () => keys.forEach((_, i) => assert.ok(run(i) instanceof Service));
  return measure({ run, verify }, timeMs);
}

export async function timeStartUp(size, timeMs) {
  const graph = await largeGraph(size);
  const startUp = (tokens) => {
    const container = graph.register(tokens);
    return { container, root: container.get(tokens.at(-1)) };
  };
  graph.verify(startUp(graph.createTokens()).root);
  return timeOnFreshInput(size, graph.createTokens, startUp, timeMs);
}

export async function timeValidate(size, timeMs) {
  const graph = await largeGraph(size);
  const createContainer = () => graph.register(graph.createTokens());
  return timeOnFreshInput(size, createContainer, (container) => container.validate(), timeMs);
}

/**
 * Times `run(setUp())` without `setUp`. The first half of the samples is the warm-up. A sample covers
 * as many providers at every size, in as many containers as that takes, and keeps them all alive.
 * One small container alone would fit in the CPU's caches and never be collected, and the ratio would
 * measure that.
 */
function timeOnFreshInput(size, setUp, run, timeMs) {
  const count = SIZES.at(-1) / size;
  const samples = [];
  const deadline = performance.now() + 2 * timeMs;
  while (samples.length < 2 * MIN_SAMPLES || performance.now() < deadline) {
    const inputs = Array.from({ length: count }, setUp);
    const start = performance.now();
    kept[0] = inputs.map(run);
    samples.push(((performance.now() - start) * 1e6) / count);
  }
  return median(samples.slice(Math.floor(samples.length / 2)));
}
