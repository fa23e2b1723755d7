import { interrupt, state } from '../context/state.js';
import { isScope } from '../engine/resolve/scope-state.js';
import { backlogOf, isNeeded } from './backlog.js';
import { hasBacklog, holdsNothing, leave } from './holdings.js';
import { dependenciesFirst } from './order.js';
import {
  CUT_SHORT,
  finishOf,
  isWithin,
  type Disposal,
  type Failure,
  type Instance,
  type Owner,
} from './owner.js';
import { runDisposer } from './run-disposer.js';
import { waitFor, type Steps } from './steps.js';
import { Watch } from './watch.js';

export function close(owner: Owner): void {
  if (owner.closingAt === 0) owner.closingAt = ++state.clock;
  owner.closed = true;
  interrupt();
  owner.outcome = owner.opener = undefined;
  owner.release();
}

function* awaitExtensions(owner: Owner, disposal: Disposal): Steps {
  const promises = owner.holdings!.waits!;
  for (const promise of promises) {
    yield* waitFor('waitUntil', promise, disposal.failures);
    promises.delete(promise);
  }
  refuseCallers(owner, disposal);
}

function refuseCallers(owner: Owner, disposal: Disposal): void {
  owner.closingAt = ++state.clock;
  owner.unready?.();
  interrupt();
  // Whatever happens to the work from here on comes too late to be committed.
  owner.outcome ??= CUT_SHORT;
  disposal.rolledBack = owner.outcome.completed === false && !holdsNothing(owner);
  if (!disposal.forced || !disposal.rolledBack) return;
  for (let each: Owner | undefined = owner; each && isScope(each); each = each.parent) {
    if (each === owner || each.closingAt === 0) each.onCutShort?.();
  }
}

/**
 * Disposes the inner owners of `top`, each as soon as it has nothing to wait for. When one wait
 * ends, only the owner that it held up is looked at again, so thousands of them take linear time.
 * It may return with some left, for the caller to start afresh.
 */
function* reduceBacklog(top: Owner, failures: Failure[], sync: boolean): Steps {
  const watch = new Watch();
  const needed = new Set<Owner>();

  function* inspect(owner: Owner): Steps {
    const backlog = backlogOf(owner, top);
    for (const inner of backlog.needed) needed.add(inner);
    watch.add(backlog.waits);
    for (const inner of backlog.ready)
      if (!inner.disposal) yield* drain(inner, failures, sync, true) ?? [];
  }

  yield* inspect(top);
  while (watch.open.size + watch.ended.length > 0) {
    if ([...needed].some((owner) => !isNeeded(owner, top))) return;
    try {
      if (watch.ended.length === 0) yield watch.next();
    } catch (error) {
      // None of them has ended in time.
      for (const { what, abandon } of watch.open) {
        failures.push({ what, error });
        abandon();
      }
      return;
    }
    let owner: Owner | undefined = watch.ended.shift()!.owner;
    if ([...needed].some((outer) => isWithin(owner, outer))) continue;
    if (!owner.disposal) yield* inspect(owner);
    for (; owner && isWithin(owner, top); owner = owner.parent) {
      if (owner.disposal || hasBacklog(owner.holdings!)) break;
      if (isNeeded(owner, top)) return;
      yield* drain(owner, failures, sync, true) ?? [];
    }
  }
}

function spend(instance: Instance, owner: Owner): void {
  if (instance.forget === undefined) return;
  // After the last one the owner closes. That bars everything, and a scope then drops its cache.
  const isLast = holdsNothing(owner);
  if (isLast && instance.owners[0] === owner && isScope(owner)) return;
  instance.forget(instance);
  if (!isLast) (owner.disposal!.spent ??= []).push(instance.plan);
}

function* spendAfter(steps: Steps, instance: Instance, owner: Owner): Steps {
  yield* steps;
  spend(instance, owner);
}

/** Goes on with a disposal until it is over, or gives the steps to take before it can go on. */
function advance(owner: Owner, disposal: Disposal, sync: boolean): Steps | undefined {
  // Any step may add to the holdings: a construction finishes, or a disposer resolves something.
  while (!holdsNothing(owner)) {
    const { instances } = owner.holdings!;
    if (hasBacklog(owner.holdings!)) {
      disposal.queue = undefined;
      return reduceBacklog(owner, disposal.failures, sync);
    }
    if (disposal.queue === undefined || instances.size > disposal.queue.length) {
      owner.prune?.();
      disposal.queue = dependenciesFirst(instances.list());
    }
    const instance = disposal.queue.pop();
    if (instance === undefined || !instances.has(instance)) continue;
    owner.withdraw?.(instance);
    const steps = runDisposer(instance, disposal.failures, sync);
    if (steps !== undefined) return spendAfter(steps, instance, owner);
    spend(instance, owner);
  }
  close(owner);
  leave(owner);
  disposal.queue = disposal.spent = undefined;
  disposal.finish?.();
  return undefined;
}

function* advanceAfter(first: Steps, owner: Owner, sync: boolean): Steps {
  for (let steps: Steps | undefined = first; steps; steps = advance(owner, owner.disposal!, sync))
    yield* steps;
}

/**
 * Disposes all that `owner` holds, and closes it. If that may take waiting, the caller must run the
 * steps that it gives.
 */
export function drain(
  owner: Owner,
  failures: Failure[],
  sync: boolean,
  forced = false,
): Steps | undefined {
  if (owner.disposal !== undefined) return waitFor(owner.label(), finishOf(owner), failures);
  const disposal: Disposal = {
    finished: undefined,
    finish: undefined,
    failures,
    queue: undefined,
    spent: undefined,
    forced,
    rolledBack: false,
  };
  owner.disposal = disposal;
  if (owner.holdings?.waits !== undefined)
    return advanceAfter(awaitExtensions(owner, disposal), owner, sync);
  refuseCallers(owner, disposal);
  const steps = advance(owner, disposal, sync);
  return steps === undefined ? undefined : advanceAfter(steps, owner, sync);
}
