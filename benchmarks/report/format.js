import { availableParallelism, cpus } from 'node:os';

const threeDigits = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });

export const formatCount = (count) => Math.round(count).toLocaleString('en');

export const formatRatio = (ratio) => `${threeDigits.format(ratio)}×`;

export function formatTime(ns) {
  if (ns < 1e3) return `${threeDigits.format(ns)} ns`;
  if (ns < 1e6) return `${threeDigits.format(ns / 1e3)} µs`;
  return `${threeDigits.format(ns / 1e6)} ms`;
}

export function formatBytes(bytes) {
  return Math.abs(bytes) < 1e3 ? `${Math.round(bytes)} B` : `${(bytes / 1e3).toFixed(2)} kB`;
}

export function describeMachine() {
  const cpu = cpus()[0]?.model ?? process.arch;
  return `Node ${process.versions.node}, ${process.platform}, ${availableParallelism()} × ${cpu}`;
}
