import { UNIT } from '../keys/lifetime.js';
import { isDisposerOf } from '../lifecycle/access.js';
import { beginDisposal, disposalFailed, disposeQuietly } from '../lifecycle/dispose.js';
import { closeIfEmpty } from '../lifecycle/disposal-steps.js';
import { requireLimits, type Limits } from '../lifecycle/limits.js';
import { isWithin, type Owner } from '../lifecycle/owner.js';
import type { Failure } from '../lifecycle/run.js';
import { NO_DEPS } from '../providers/definition.js';
import { currentAmbient } from './ambient.js';
import { currentFrame } from './frame.js';
import { nearest } from './scope-state.js';

const DONE = Promise.resolve();

/**
 * Whether the disposal of `owner` has to wait for the running code. If that code awaited the
 * disposal in turn, the two would deadlock.
 */
function waitsForCaller(owner: Owner): boolean {
  for (let frame = currentFrame(); frame; frame = frame.parent) {
    const { scope, binding, resolution, cancelledBy } = frame;
    if (isWithin(scope, owner) || isWithin(binding.registry, owner)) return true;
    if (resolution.overrides?.includes(owner) || cancelledBy === owner) return true;
    if (cancelledBy && owner.isRemoval) return true;
  }
  // A running unit of work keeps its own scope open, and every scope and container around it.
  const unit = nearest(currentAmbient()?.scope, UNIT);
  return (
    (!!unit?.unfinishedWork?.size && !!unit.unit && isWithin(unit, owner)) || isDisposerOf(owner)
  );
}

/** Disposes `owner`, and then calls `done` with the failures that this caller should report. */
export function disposeThen(
  owner: Owner,
  limits: Limits | undefined,
  done: (failures: readonly Failure[]) => void,
): void {
  if (closeIfEmpty(owner)) return done(NO_DEPS);
  if (!waitsForCaller(owner)) return beginDisposal(owner, limits, done);
  // The disposal runs in the background. The next call of `dispose` from outside reports its
  // failures.
  void DONE.then(() => disposeQuietly(owner, limits));
  done(NO_DEPS);
}

/** Disposes `owner`, or waits for the disposal under way. Each failure is reported once. */
export function dispose(owner: Owner, limits?: Limits, causedBy?: ErrorOptions): Promise<void> {
  if (limits === undefined && closeIfEmpty(owner)) return DONE;
  return new Promise((resolve, reject) => {
    if (limits !== undefined) requireLimits('dispose', limits);
    disposeThen(owner, limits, (failures) =>
      failures.length > 0 ? reject(disposalFailed(failures, causedBy)) : resolve(),
    );
  });
}

/** Disposes one owner after another, and rejects with all their failures together. */
export async function disposeInTurn(owners: readonly Owner[]): Promise<void> {
  const all: Failure[] = [];
  for (const owner of owners) {
    all.push(
      ...(await new Promise<readonly Failure[]>((done) => disposeThen(owner, undefined, done))),
    );
  }
  if (all.length > 0) throw disposalFailed(all);
}
