import { dropFlight } from '../engine/resolve/flight.js';
import { nameOf } from '../errors/wording.js';
import { detach } from './holdings.js';
import { finishOf, isWithin, type Owner } from './owner.js';

/** Something that a disposal has to wait for. */
export interface Wait {
  /** Whose disposal it holds up. */
  readonly owner: Owner;
  readonly what: string;
  readonly promise: Promise<unknown>;
  /** Stops waiting for it. A construction that is given up on is disposed whenever it lands. */
  abandon(): void;
}

interface Backlog {
  /** The owners inside, at any depth, that can be disposed without waiting. Newest first. */
  readonly ready: Owner[];
  /** Those that must stay open for now. */
  readonly needed: Owner[];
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
  for (const { owners } of owner.holdings?.instances.list() ?? []) {
    const [home] = owners;
    if (home !== owner && home !== top && isWithin(home, top) && isHeldUp(home)) return true;
  }
  return false;
}

/** Whether `owner` must stay open for the sake of something outside it. */
export function isNeeded(owner: Owner, top: Owner): boolean {
  return isInUse(owner, top) || servesScope(owner, top);
}

/**
 * What stands between `from` and disposing its own instances, in the disposal of `top`. Inner
 * owners cannot simply be taken in turn: one may be waiting for a pooled resource that only the
 * disposal of another gives back.
 */
export function backlogOf(from: Owner, top: Owner): Backlog {
  const ready: Owner[] = [];
  const needed: Owner[] = [];
  const waits: Wait[] = [];

  /** Lists what `owner` waits for, and says whether there is anything. */
  const isBusy = (owner: Owner): boolean => {
    const holdings = owner.holdings!;
    const before = waits.length + needed.length;
    const add = (what: string, promise: Promise<unknown>, abandon: () => void): unknown =>
      waits.push({ owner, what, promise, abandon });

    if (holdings.waits?.size) {
      for (const promise of holdings.waits)
        add('waitUntil', promise, () => holdings.waits!.delete(promise));
      return true;
    }
    for (const [plan, frames] of holdings.flights ?? []) {
      const what = nameOf(plan.key ?? { name: 'a list of dependencies' });
      for (const frame of frames.list())
        add(what, frame.flight!.promise, () => dropFlight(frame, owner));
    }
    for (const inner of holdings.inner?.list().sort((a, b) => b.openedAt - a.openedAt) ?? []) {
      const mark = ready.length;
      if (inner.disposal) {
        add(inner.label(), finishOf(inner), () => detach(inner, owner));
        continue;
      }
      const busy = isBusy(inner);
      if (isNeeded(inner, top)) {
        needed.push(inner);
        ready.length = mark;
      } else if (!busy) {
        // Its own disposal takes what lies inside it.
        ready.splice(mark, Infinity, inner);
      }
    }
    return waits.length + needed.length > before;
  };

  isBusy(from);
  return { ready, needed, waits };
}
