import { noop } from '../context/promises.js';
import { interrupt, state } from '../context/state.js';
import { backlogOf } from './backlog.js';
import { hasBacklog, holdsNothing, letGo } from './holdings.js';
import { dependenciesFirst } from './order.js';
import { CUT_SHORT, finishOf, type Disposal, type Failure, type Owner } from './owner.js';
import { runDisposer } from './run-disposer.js';
import { waitFor, type Steps } from './steps.js';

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

/** Disposes the inner owners that are ready. With none, it waits until any one thing settles. */
function* reduceBacklog(owner: Owner, failures: Failure[], sync: boolean): Steps {
  const { ready, waits } = backlogOf(owner);
  for (const inner of ready) if (!inner.disposal) yield* drain(inner, failures, sync, true);
  if (ready.length > 0) return;
  try {
    yield [waits[0]!.what, Promise.race(waits.map(({ promise }) => promise)).then(noop, noop)];
  } catch (error) {
    // None of them has settled in time.
    for (const { what, abandon } of waits) {
      failures.push({ what, error });
      abandon();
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
