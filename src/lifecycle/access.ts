import { currentContext, storage, type Context } from '../context/context.js';
import { state } from '../context/state.js';
import { instancesOf, isWithin, withInner, type Instance, type Owner } from './owner.js';

export interface DisposerContext extends Context {
  /** The instances whose disposers began this call chain. */
  disposing?: readonly Instance[] | undefined;
}

/** Whether the caller is one of the disposers that the end of `owner` runs. */
export function isDisposerOf(owner: Owner): boolean {
  // Each disposer holds async context while it runs.
  if (state.contextHolds === 0) return false;
  if (storage.syncOnly) {
    // Without async context a disposer is unknown after its first `await`. Taking every caller
    // for one is the choice that cannot deadlock.
    return [...withInner(owner)].flatMap(instancesOf).some(({ running }) => running);
  }
  return !!currentContext<DisposerContext>()?.disposing?.some(
    ({ running, owners }) => running && owners.some((each) => isWithin(each, owner)),
  );
}

/** Whether neither `owner` nor anything around it has begun to refuse callers. */
export function isOpen(owner: Owner | undefined): boolean {
  for (; owner !== undefined; owner = owner.parent) {
    if (owner.closingAt > 0 || (owner.host !== undefined && !isOpen(owner.host))) return false;
  }
  return true;
}

/**
 * The time that a call made now in `owner` counts as having begun at. Work that `waitUntil` keeps a
 * scope open for is as old as that scope, so the shutdown that waits for it does not bar it.
 */
export function timeOfCall(owner: Owner | undefined): number {
  for (; owner !== undefined && owner.closingAt === 0; owner = owner.parent) {
    if (owner.waits?.size) return owner.openedAt;
  }
  return state.clock;
}

/**
 * The owner, if any, whose disposal bars a call that began at the time `since` from using `owner`.
 * A disposal under way still serves the constructions that it waits for, and its own disposers.
 */
export function blockedBy(owner: Owner | undefined, since: number): Owner | undefined {
  for (; owner !== undefined; owner = owner.parent) {
    const { closingAt, closed, host } = owner;
    if (closingAt > 0 && (closed || !(since < closingAt || isDisposerOf(owner)))) return owner;
    if (host !== undefined) return blockedBy(owner.parent, since) ?? blockedBy(host, since);
  }
  return undefined;
}

/** Whether `owner` has closed, or anything around it has. One that held nothing is not told. */
export function hasEnded(owner: Owner): boolean {
  return !!blockedBy(owner, 0);
}
