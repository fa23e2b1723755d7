import { interrupt, state } from '../context/state.js';
import { backlogOf, isNeeded } from './backlog.js';
import { hasBacklog, holdsNothing, letGo } from './holdings.js';
import { dependenciesFirst } from './order.js';
import { CUT_SHORT, finishOf, isWithin, type Disposal, type Failure, type Owner } from './owner.js';
import { runDisposer } from './run-disposer.js';
import { waitFor, type Steps } from './steps.js';
import { Watch } from './watch.js';

export function close(owner: Owner): void {
  owner.closingAt ||= ++state.clock;
  owner.closed = true;
  interrupt();
  owner.outcome = owner.opener = undefined;
  owner.release();
}

function* awaitExtensions(promises: Set<Promise<unknown>>, failures: Failure[]): Steps {
  for (const promise of promises) {
    yield* waitFor('waitUntil', promise, failures);
    promises.delete(promise);
  }
}

function refuseCallers(owner: Owner, disposal: Disposal): void {
  owner.closingAt = ++state.clock;
  owner.unready?.();
  interrupt();
  // Whatever happens to the work from here on comes too late to be committed.
  owner.outcome ??= CUT_SHORT;
  disposal.rolledBack = !owner.outcome.completed && !holdsNothing(owner);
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
      if (!inner.disposal) yield* drain(inner, failures, sync, true);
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
      yield* drain(owner, failures, sync, true);
    }
  }
}

/** Disposes all that `owner` holds, and closes it. */
export function* drain(owner: Owner, failures: Failure[], sync: boolean, forced = false): Steps {
  if (owner.disposal) return yield* waitFor(owner.label, finishOf(owner), failures);
  const disposal: Disposal = {
    finished: undefined,
    finish: undefined,
    failures,
    spent: [],
    forced,
    rolledBack: false,
  };
  owner.disposal = disposal;
  if (owner.holdings?.waits) yield* awaitExtensions(owner.holdings.waits, failures);
  refuseCallers(owner, disposal);

  // Any step may add to the holdings: a construction finishes, or a disposer resolves something.
  while (!holdsNothing(owner)) {
    if (hasBacklog(owner.holdings!)) {
      yield* reduceBacklog(owner, failures, sync);
      continue;
    }
    const { instances } = owner.holdings!;
    owner.prune?.();
    const queue = dependenciesFirst(instances);
    while (queue.length > 0 && instances.size <= queue.length && !hasBacklog(owner.holdings!)) {
      const instance = queue.pop()!;
      if (!instances.has(instance)) continue;
      owner.withdraw?.(instance);
      const rest = runDisposer(instance, failures, sync);
      if (rest) yield* rest;
      if (instance.forget) {
        instance.forget();
        disposal.spent.push(instance.plan);
      }
    }
  }
  close(owner);
  letGo(owner);
  disposal.spent.length = 0;
  disposal.finish?.();
}
