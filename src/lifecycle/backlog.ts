import { dropFlight } from '../engine/resolve/flight.js';
import { nameOf } from '../errors/wording.js';
import { detach } from './holdings.js';
import { finishOf, isWithin, type Owner } from './owner.js';

/** Something that a disposal has to wait for. */
export interface Wait {
  readonly what: string;
  readonly promise: Promise<unknown>;
  /** Stops waiting for it. A construction that is given up on is disposed whenever it lands. */
  abandon(): void;
}

export interface Backlog {
  /** The owners inside, at any depth, that can be disposed without waiting. Newest first. */
  readonly ready: Owner[];
  readonly waits: Wait[];
}

/** Whether a construction that the disposal of `top` waits for opened `owner`, and may need it. */
function isInUse({ opener }: Owner, top: Owner): boolean {
  const home = opener?.flight?.owners[0];
  return isWithin(home, top) && !!home!.holdings?.flights?.get(opener!.plan)?.has(opener!);
}

function isHeldUp({ holdings }: Owner): boolean {
  return !!(holdings?.waits?.size || holdings?.flights?.size);
}

/** Whether the child container `owner` built something for a scope that `top` is waiting for. */
function servesScope(owner: Owner, top: Owner): boolean {
  for (const { owners } of owner.holdings?.instances ?? []) {
    const [home] = owners;
    if (home !== owner && home !== top && isWithin(home, top) && isHeldUp(home)) return true;
  }
  return false;
}

/**
 * What stands between `top` and disposing its own instances. Inner owners cannot simply be taken
 * in turn: one may be waiting for a pooled resource that only the disposal of another gives back.
 */
export function backlogOf(top: Owner): Backlog {
  const ready: Owner[] = [];
  const waits: Wait[] = [];

  /** Lists what `owner` waits for, and says whether there is anything. */
  const isBusy = (owner: Owner): boolean => {
    const { holdings } = owner;
    if (!holdings) return false;
    const before = waits.length;
    for (const promise of holdings.waits ?? []) {
      waits.push({ what: 'waitUntil', promise, abandon: () => holdings.waits!.delete(promise) });
    }
    if (waits.length > before) return true;
    for (const [plan, frames] of holdings.flights ?? []) {
      for (const frame of frames) {
        const what = nameOf(plan.key ?? { name: 'deps' });
        waits.push({
          what,
          promise: frame.flight!.promise,
          abandon: () => dropFlight(frame, owner),
        });
      }
    }
    let busy = waits.length > before;
    for (const inner of [...holdings.inner].sort((a, b) => b.openedAt - a.openedAt)) {
      const { disposal, label } = inner;
      const mark = ready.length;
      if (disposal) {
        waits.push({
          what: label,
          promise: finishOf(inner),
          abandon: () => detach(inner, owner),
        });
        busy = true;
      } else if (isInUse(inner, top) || isBusy(inner) || servesScope(inner, top)) {
        busy = true;
      } else {
        // Its own disposal takes what lies inside it.
        ready.splice(mark, Infinity, inner);
      }
    }
    return busy;
  };

  isBusy(top);
  return { ready, waits };
}
