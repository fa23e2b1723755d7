import { amend, holdContext, releaseContext, storage } from '../context/ambient.js';
import { isAwaitable, noop } from '../context/promises.js';
import { interrupt, state } from '../context/state.js';
import { emit, now } from '../engine/events.js';
import type { Plan } from '../engine/plan.js';
import type { ScopeState } from '../engine/scope-state.js';
import { nameOf } from '../errors/wording.js';
import { backlogOf, type Wait } from './backlog.js';
import { dependenciesFirst } from './order.js';
import {
  disown,
  holdsNothing,
  letGo,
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
    const began = now();
    instance.running = true;
    holdContext();
    try {
      // A disposer sees the scope of its own instance, not that of whoever began the disposal.
      const context = amend({
        ambient: 'slots' in home ? { scope: home as ScopeState, at: ++state.clock } : undefined,
        disposing: [...(storage.getStore()?.disposing ?? []).filter((i) => i.running), instance],
      });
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
  if (owner.disposal) return yield* waitFor(owner.label, owner.disposal.finished, failures);
  let finish = noop;
  const finished = new Promise<void>((resolve) => (finish = resolve));
  const spent = new Set<Plan>();
  owner.disposal = { finished, failures, spent, forced, rolledBack: false };

  for (const promise of owner.holdings?.waits ?? []) {
    yield* waitFor('waitUntil', promise, failures);
    owner.holdings!.waits.delete(promise);
  }
  owner.closingAt = ++state.clock;
  interrupt();
  // Whatever happens to the work from here on comes too late to be committed.
  owner.outcome ??= CUT_SHORT;
  owner.disposal.rolledBack = !owner.outcome.completed && !holdsNothing(owner);

  // Any step may add to the holdings: a construction finishes, or a disposer resolves something.
  while (!holdsNothing(owner)) {
    const { ready, waits } = backlogOf(owner);
    for (const inner of ready) if (!inner.disposal) yield* drain(inner, failures, sync, true);
    if (ready.length > 0) continue;
    if (waits.length > 0) {
      yield* waitForAny(waits, failures);
      continue;
    }
    const { instances } = owner.holdings!;
    owner.prune?.();
    const queue = dependenciesFirst(instances);
    while (queue.length > 0 && instances.size <= queue.length) {
      const instance = queue.pop()!;
      if (!instances.has(instance)) continue;
      const isHome = instance.owners[0] === owner;
      // Its home goes on serving other callers, who must not be handed it from here on.
      if (!isHome) instance.forget?.();
      yield* disposeInstance(instance, failures, sync);
      if (isHome) instance.forget?.();
      if (isHome && instance.forget) spent.add(instance.plan);
    }
  }
  close(owner);
  letGo(owner);
  spent.clear();
  finish();
}
