import { state } from '../context/state.js';
import { finishOf, propagateGiveUp, reduceBacklog } from './backlog.js';
import type { Bag } from './bag.js';
import { runDisposer, stopInstance } from './dispose-instance.js';
import { NOT_COMPLETED } from './disposer.js';
import { asBuilt, dependenciesFirst } from './order.js';
import {
  dropInstance,
  hasBacklog,
  holdsNothing,
  instancesOf,
  detachIfEmpty,
  withInner,
  type Disposal,
  type Instance,
  type Owner,
  type UnfinishedWork,
} from './owner.js';
import type { DisposalRun, Steps } from './run.js';

function close(owner: Owner): void {
  owner.closingAt ||= ++state.clock;
  owner.closed = state.interrupted = true;
  owner.release();
  owner.outcome = owner.opener = undefined;
}

/** Closes `owner` at once if it has nothing to dispose or wait for, and returns whether it did. */
export function closeIfEmpty(owner: Owner): boolean {
  const isEmpty = !owner.disposal && holdsNothing(owner);
  if (isEmpty) close(owner);
  return isEmpty;
}

/** Waits for the work that `owner` stays open for, and for any that is added meanwhile. */
function* awaitAll(unfinishedWork: Bag<UnfinishedWork>, run: DisposalRun): Steps {
  while (unfinishedWork.size > 0) {
    for (const work of unfinishedWork.list()) {
      if (unfinishedWork.has(work)) yield run.waitFor(work.label, work.released());
      unfinishedWork.delete(work);
    }
  }
}

/**
 * Returns `instances` with the dependencies first. `owner` stops and disposes them from the end.
 */
function ordered(owner: Owner, instances: Instance[]): Instance[] {
  return (owner.isRemoval ? asBuilt : dependenciesFirst)(instances);
}

/** Stops each singleton in `owner` and inside it, in disposal order, and those built meanwhile. */
function* stopAll(owner: Owner, run: DisposalRun): Steps {
  for (;;) {
    owner.prune?.();
    const owners = withInner(owner);
    const all = [...owners].flatMap(instancesOf).filter(({ stop }) => stop);
    if (all.length === 0) return;
    for (const instance of ordered(owner, all).reverse()) {
      // The owner may have let go of it while an earlier one was stopping.
      if (instance.owners.some((each) => owners.has(each))) yield* stopInstance(instance, run);
    }
  }
}

function refuseCallers(owner: Owner, disposal: Disposal): void {
  owner.beforeClosing?.();
  owner.closingAt = ++state.clock;
  state.interrupted = true;
  // The outcome is now final. Work that has not completed by this point rolls back.
  owner.outcome ??= NOT_COMPLETED;
  disposal.hasRolledBack = !owner.outcome.completed && !holdsNothing(owner);
}

/**
 * The steps of disposing `owner`: wait for unfinished work, stop singletons, refuse new
 * resolutions, end inner owners and constructions, dispose the instances, and close. If a disposal
 * is already in progress, this waits for it. `isForced` says that the disposal of an outer owner
 * has caused this one.
 */
export function* disposalSteps(owner: Owner, run: DisposalRun, isForced = false): Steps {
  if (owner.disposal) {
    if (!owner.closed) yield run.waitFor(owner.label(), finishOf(owner));
    return propagateGiveUp(owner, run);
  }
  const disposal: Disposal = (owner.disposal = {
    run,
    isForced,
    hasRolledBack: false,
    disposedBindings: undefined,
    finished: undefined,
    finish: undefined,
  });
  if (owner.unfinishedWork?.size) yield* awaitAll(owner.unfinishedWork, run);
  if (!owner.isScope()) yield* stopAll(owner, run);
  refuseCallers(owner, disposal);

  // Any step may add an instance, when a construction finishes or a disposer resolves a key.
  for (let queue: Instance[] | undefined; !holdsNothing(owner);) {
    if (hasBacklog(owner)) {
      queue = undefined;
      yield* reduceBacklog(owner, run, (inner) => disposalSteps(inner, run, true));
      continue;
    }
    if (!queue || owner.instances!.size > queue.length) {
      owner.prune?.();
      queue = ordered(owner, instancesOf(owner));
    }
    const instance = queue.pop();
    if (!instance || !owner.instances!.has(instance)) continue;
    owner.withdraw?.(instance);
    if (instance.stop) yield* stopInstance(instance, run);
    yield runDisposer(instance, run);
    dropInstance(instance);
    if (instance.forget && !holdsNothing(owner))
      (disposal.disposedBindings ??= []).push(instance.binding);
    instance.forget?.();
  }
  close(owner);
  detachIfEmpty(owner);
  disposal.disposedBindings = undefined;
  disposal.finish?.();
}
