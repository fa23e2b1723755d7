import { currentContext, storage } from '../context/ambient.js';
import { isWithin, type Owner } from './owner.js';

/** Whether the caller is one of the disposers that the end of `owner` runs. */
export function isDisposerOf(owner: Owner): boolean {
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
    ([...holdings.instances].some(({ running }) => running) ||
      [...holdings.inner].some(runsDisposer))
  );
}

/**
 * The owner, if any, whose disposal bars a call that began at the time `since` from using `owner`.
 * A disposal under way still serves the constructions that it waits for and its own disposers,
 * and a scope that `waitUntil` keeps open is not barred by the shutdown that waits for it.
 */
export function barredBy(owner: Owner | undefined, since: number): Owner | undefined {
  let awaited = false;
  for (; owner; owner = owner.parent) {
    if (owner.closingAt > 0) {
      if (owner.closed || !(awaited || since < owner.closingAt || isDisposerOf(owner))) {
        return owner;
      }
    } else if (owner.holdings?.waits.size) {
      awaited = true;
    }
    const host = owner.host && !awaited ? barredBy(owner.host, since) : undefined;
    if (host) return host;
  }
  return undefined;
}
