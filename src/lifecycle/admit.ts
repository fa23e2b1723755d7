import { currentContext, storage } from '../context/ambient.js';
import { state } from '../context/state.js';
import { isWithin, type Owner } from './owner.js';

/** Whether the caller is one of the disposers that the end of `owner` runs. */
export function isDisposerOf(owner: Owner): boolean {
  // Each disposer holds async context while it runs.
  return state.contextHolds > 0 && isAmongDisposers(owner);
}

function isAmongDisposers(owner: Owner): boolean {
  if (storage.syncOnly) {
    // Without async context a disposer is unknown after its first `await`. Taking every caller
    // for one is the choice that cannot deadlock.
    return runsDisposer(owner);
  }
  return !!currentContext()?.disposing?.some(
    ({ running, owners }) => running && owners.some((holder) => isWithin(holder, owner)),
  );
}

function runsDisposer({ holdings }: Owner): boolean {
  return (
    !!holdings &&
    (holdings.instances.list().some(({ running }) => running) ||
      !!holdings.inner?.list().some(runsDisposer))
  );
}

/** Whether no disposal has begun, on `owner` or on anything around it. */
export function isOpen(owner: Owner | undefined): boolean {
  for (; owner !== undefined; owner = owner.parent) {
    if (owner.closingAt > 0 || (owner.host !== undefined && !isOpen(owner.host))) return false;
  }
  return true;
}

/** Whether `owner` is open, and there is nothing around it that could have closed. */
export function isPlainlyOpen(owner: Owner): boolean {
  return owner.closingAt === 0 && owner.parent === undefined;
}

/**
 * The time that a call made now in `owner` counts as having begun at. Work that `waitUntil` keeps a
 * scope open for is as old as that scope, so the shutdown that waits for it does not bar it.
 */
export function timeOfCall(owner: Owner | undefined): number {
  for (; owner !== undefined && owner.closingAt === 0; owner = owner.parent) {
    if (owner.holdings?.waits?.size) return owner.openedAt;
  }
  return state.clock;
}

/**
 * The owner, if any, whose disposal bars a call that began at the time `since` from using `owner`.
 * A disposal under way still serves the constructions that it waits for, and its own disposers.
 */
export function barredBy(owner: Owner | undefined, since: number): Owner | undefined {
  for (; owner !== undefined; owner = owner.parent) {
    const { closingAt, host } = owner;
    if (closingAt > 0 && (owner.closed || !(since < closingAt || isDisposerOf(owner))))
      return owner;
    if (host !== undefined) return barredBy(owner.parent, since) ?? barredBy(host, since);
  }
  return undefined;
}

/** Whether `owner` has closed, or anything around it has. One that held nothing is not told. */
export function hasEnded(owner: Owner): boolean {
  return !!barredBy(owner, 0);
}
