import { loadLibrary } from '../libraries/index.js';
import { formatRatio } from '../report/format.js';
import { workloads } from '../workloads/index.js';
import { callInOwnProcess } from './isolate.js';
import { measure } from './measure.js';
import { spread } from './statistics.js';

/** A process that gives a single sample is quick and noisy, so a round has several. */
const SINGLE_SAMPLES_PER_ROUND = 4;

/** Times one library on one workload, in this process. */
export async function timeCase(workloadId, library, timeMs) {
  const workload = workloads.find(({ id }) => id === workloadId);
  if (workload.timeOnce) return workload.timeOnce(library);
  return measure(await workload.prepare(await loadLibrary(library)), timeMs);
}

/**
 * Times the libraries on a workload and returns a row for each. They take turns, a fresh process
 * each time, so that a slow spell on the machine falls on all of them. A neighbour can halve the
 * speed of a whole process, and nothing makes one quicker, so each library's fastest round counts.
 */
export function compare(workload, libraries, { rounds, timeMs }) {
  const entrants = libraries.filter((library) => enters(library, workload));
  const turns = workload.timeOnce ? rounds * SINGLE_SAMPLES_PER_ROUND : rounds;
  const times = new Map(entrants.map((library) => [library, []]));
  for (let round = 0; round < turns; round++) {
    for (const library of round % 2 === 0 ? entrants : entrants.toReversed()) {
      const ns = callInOwnProcess(import.meta.url, 'timeCase', workload.id, library, timeMs);
      times.get(library).push(ns);
    }
  }

  const rows = [...times].map(([library, ns]) => ({
    library,
    ns: Math.min(...ns),
    spread: spread(ns),
  }));
  rows.sort((a, b) => a.ns - b.ns);
  const fastestPeer = rows.find(({ library }) => library.role === 'peer');
  const byHand = rows.find(({ library }) => library.role === 'limit');
  return rows.map((row) => ({
    ...row,
    speed: fastestPeer && fastestPeer.ns / row.ns,
    timeOverHand: byHand && row.ns / byHand.ns,
    ...judge(row, rows, workload.target),
  }));
}

function enters(library, { id, supports }) {
  return (library.only ?? id) === id && (supports?.(library) ?? true);
}

/** A row is judged only if its rival ran too. The rows are in order of speed. */
function judge({ library, ns }, rows, targets = []) {
  const target = [targets].flat().find(({ of }) => of.includes(library.id));
  if (!target) return undefined;
  const rival = rows.find((row) => target.rival.matches(row.library));
  if (!rival) return undefined;
  const speed = rival.ns / ns;
  return {
    target: `${formatRatio(speed)} the speed of ${target.rival.label}; at least ${formatRatio(target.speed)}`,
    met: speed >= target.speed,
  };
}
