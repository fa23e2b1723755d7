import { callInOwnProcess } from '../harness/isolate.js';
import { median } from '../harness/statistics.js';
import { formatCount, formatRatio, formatTime } from '../report/format.js';

/** Calls `exportName(size, timeMs)` for each size in turn, and returns each one's median time. */
export function timeSizes(moduleUrl, exportName, sizes, { rounds, timeMs }) {
  const results = Array.from({ length: rounds }, () =>
    sizes.map((size) => callInOwnProcess(moduleUrl, exportName, size, timeMs)),
  );
  return sizes.map((size, i) => ({ size, ns: median(results.map((round) => round[i])) }));
}

/** Rows for a cost that should not depend on size: the largest may take `limit` times as long. */
export function constantRows(times, unit, limit) {
  const ratio = times.at(-1).ns / times[0].ns;
  return [...timeRows(times, unit), ratioRow('Time, largest / smallest', ratio, limit)];
}

/** Rows for a cost that should be linear: each item of the largest may take `limit` times as long. */
export function linearRows(times, unit, limit) {
  const perItem = ({ size, ns }) => ns / size;
  const ratio = perItem(times.at(-1)) / perItem(times[0]);
  return [...timeRows(times, unit), ratioRow('Time for each, largest / smallest', ratio, limit)];
}

function timeRows(times, unit) {
  return times.map(({ size, ns }) => ({
    label: `${formatCount(size)} ${unit}`,
    value: formatTime(ns),
  }));
}

function ratioRow(label, ratio, limit) {
  const target = `at most ${formatRatio(limit)}`;
  return { label, value: formatRatio(ratio), target, met: ratio <= limit };
}
