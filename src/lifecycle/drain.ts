import { copyContext, holdContext, releaseContext, storage } from '../context/ambient.js';
import { isAwaitable, noop } from '../context/promises.js';
import { interrupt, state } from '../context/state.js';
import { emit, isWatched, now } from '../engine/events.js';
import type { ScopeState } from '../engine/scope-state.js';
import { nameOf } from '../errors/wording.js';
import { backlogOf, type Wait } from './backlog.js';
import { dependenciesFirst } from './order.js';
import { disown, hasBacklog, holdsNothing, letGo } from './holdings.js';
import {
  finishOf,
  type Disposal,
  type Failure,
  type Instance,
  type Outcome,
  type Owner,
} from './owner.js';

/**
 * The steps of a disposal, written once for `dispose` and `disposeSync`. Each yield is something
 * to wait for; the driver throws back in whatever rejects or overruns.
 */
export type Steps = Generator<readonly [what: string, promise: Promise<unknown>], void, void>;

const CUT_SHORT: Outcome = Object.freeze({ completed: false, error: undefined });

export function close(owner: Owner): void {
  owner.closingAt ||= ++state.clock;
  owner.closed = true;
  interrupt();
  owner.outcome = owner.opener = undefined;
  owner.release();
}

function* waitFor(what: string, promise: Promise<unknown>, failures: Failure[]): Steps {
  try {
    yield [what, promise.then(noop, noop)];
  } catch (error) {
    failures.push({ what, error });
  }
}

export function* disposeInstance(instance: Instance, failures: Failure[], sync: boolean): Steps {
  const { plan, disposer, owners, running } = instance;
  const [home] = owners;
  const what = nameOf(plan.recipe.key!);
  if (running) {
    // Another of its owners got there first.
    if (running !== true) yield* waitFor(what, running, failures);
  } else if (disposer) {
    const began = isWatched(plan.registry) ? now() : 0;
    instance.running = true;
    holdContext();
    try {
      // A disposer sees the scope of its own instance, not that of whoever began the disposal.
      const context = copyContext();
      context.ambient =
        'slots' in home
          ? { scope: home as ScopeState, outer: undefined, at: ++state.clock }
          : undefined;
      context.disposing = context.disposing
        ? [...context.disposing.filter((each) => each.running), instance]
        : [instance];
      const result = storage.run(context, disposer.run, home.outcome ?? CUT_SHORT, sync);
      if (isAwaitable(result)) yield [what, (instance.running = Promise.resolve(result))];
      emit('dispose', plan, undefined, began);
    } catch (error) {
      failures.push({ what, error });
      emit('error', plan, undefined, began, error);
    } finally {
      instance.running = undefined;
      releaseContext();
    }
  }
  disown(instance);
}

/** Waits until any one of `waits` settles. If none does in time, it gives up on them all. */
function* waitForAny(waits: readonly Wait[], failures: Failure[]): Steps {
  try {
    yield [waits[0]!.what, Promise.race(waits.map(({ promise }) => promise)).then(noop, noop)];
  } catch (error) {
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

  const promises = owner.holdings?.waits;
  if (promises) {
    for (const promise of promises) {
      yield* waitFor('waitUntil', promise, failures);
      promises.delete(promise);
    }
  }
  owner.closingAt = ++state.clock;
  owner.unready?.();
  interrupt();
  // Whatever happens to the work from here on comes too late to be committed.
  owner.outcome ??= CUT_SHORT;
  disposal.rolledBack = !owner.outcome.completed && !holdsNothing(owner);

  // Any step may add to the holdings: a construction finishes, or a disposer resolves something.
  while (!holdsNothing(owner)) {
    if (hasBacklog(owner.holdings!)) {
      const { ready, waits } = backlogOf(owner);
      for (const inner of ready) if (!inner.disposal) yield* drain(inner, failures, sync, true);
      if (ready.length === 0) yield* waitForAny(waits, failures);
      continue;
    }
    const { instances } = owner.holdings!;
    owner.prune?.();
    const queue = dependenciesFirst(instances);
    while (queue.length > 0 && instances.size <= queue.length) {
      const instance = queue.pop()!;
      if (!instances.has(instance)) continue;
      owner.withdraw?.(instance);
      yield* disposeInstance(instance, failures, sync);
      if (instance.forget) {
        instance.forget();
        disposal.spent.push(instance.plan);
      }
    }
  }
  close(owner);
  letGo(owner);
  disposal.spent = [];
  disposal.finish?.();
}
