import { currentContext, storage, type Context } from '../context/context.js';
import { state } from '../context/state.js';
import { instancesOf, isWithin, withInner, type Instance, type Owner } from './owner.js';

export interface DisposerContext extends Context {
  /** The instances whose disposers started this call chain. */
  disposing?: readonly Instance[] | undefined;
}

/** Whether the running code is a disposer that the disposal of `owner` waits for. */
export function isDisposerOf(owner: Owner): boolean {
  // Each disposer holds async context while it runs.
  if (state.contextHolds === 0) return false;
  if (storage.syncOnly) {
    // Without async context, a disposer cannot be recognised after its first `await`. While one is
    // running, every caller counts as a disposer, which at least cannot deadlock.
    return [...withInner(owner)].flatMap(instancesOf).some(({ running }) => running);
  }
  return !!currentContext<DisposerContext>()?.disposing?.some(
    ({ running, owners }) => running && owners.some((each) => isWithin(each, owner)),
  );
}

/** Whether `owner` and all the owners around it still accept new resolutions. */
export function isOpen(owner: Owner | undefined): boolean {
  for (; owner !== undefined; owner = owner.parent) {
    if (owner.closingAt > 0 || (owner.secondParent !== undefined && !isOpen(owner.secondParent)))
      return false;
  }
  return true;
}

/**
 * Returns the start time to give a new resolution in `owner`, which is normally now. While `owner`
 * has unfinished work, as after `waitUntil`, it is the time at which `owner` opened. A shutdown
 * that waits for that work thus still lets the work resolve keys.
 */
export function startTimeIn(owner: Owner | undefined): number {
  for (; owner !== undefined && owner.closingAt === 0; owner = owner.parent) {
    if (owner.unfinishedWork?.size) return owner.openedAt;
  }
  return state.clock;
}

/**
 * Returns the owner, if any, whose disposal stops a resolution that began at `since` from using
 * `owner`. A disposal in progress still serves its own disposers, and resolutions that began before
 * it.
 */
export function blockedBy(owner: Owner | undefined, since: number): Owner | undefined {
  for (; owner !== undefined; owner = owner.parent) {
    const { closingAt, closed, secondParent } = owner;
    if (closingAt > 0 && (closed || !(since < closingAt || isDisposerOf(owner)))) return owner;
    if (secondParent !== undefined)
      return blockedBy(owner.parent, since) ?? blockedBy(secondParent, since);
  }
  return undefined;
}

/**
 * Whether `owner` or any owner around it has closed. An empty owner is not told when its parent
 * closes.
 */
export function hasEnded(owner: Owner): boolean {
  return !!blockedBy(owner, 0);
}
