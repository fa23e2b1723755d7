import { loadLibrary } from '../libraries/index.js';
import { workloads } from '../workloads/index.js';
import { callInOwnProcess } from './isolate.js';
import { measure } from './measure.js';
import { median, spread } from './statistics.js';

/** Times one library on one workload, in this process. */
export async function timeCase(workloadId, libraryId, timeMs) {
  const workload = workloads.find(({ id }) => id === workloadId);
  return measure(await workload.prepare(await loadLibrary(libraryId)), timeMs);
}

/**
 * Times the libraries on a workload and returns a row for each. They take turns, a fresh process
 * each time, so that a slow spell on the machine falls on all of them.
 */
export function compare(workload, libraries, { rounds, timeMs }) {
  const entrants = libraries.filter((library) => workload.supports?.(library) ?? true);
  const times = new Map(entrants.map((library) => [library, []]));
  for (let round = 0; round < rounds; round++) {
    for (const library of round % 2 === 0 ? entrants : entrants.toReversed()) {
      const ns = callInOwnProcess(import.meta.url, 'timeCase', workload.id, library.id, timeMs);
      times.get(library).push(ns);
    }
  }

  const rows = [...times].map(([library, ns]) => ({ library, ns: median(ns), spread: spread(ns) }));
  rows.sort((a, b) => a.ns - b.ns);
  const fastestPeer = rows.find(({ library }) => library.role === 'peer');
  const byHand = rows.find(({ library }) => library.role === 'limit');
  return rows.map((row) => {
    const speed = fastestPeer && fastestPeer.ns / row.ns;
    const target = fastestPeer && workload.targets?.[row.library.id];
    const met = target && speed >= target;
    return { ...row, speed, timeOverHand: byHand && row.ns / byHand.ns, target, met };
  });
}
