import { copyContext, holdContext, releaseContext, storage } from '../context/context.js';
import { isAwaitable, noop } from '../context/promises.js';
import { state } from '../context/state.js';
import type { DisposerContext } from './access.js';
import { NOT_COMPLETED, type Disposer, type Outcome } from './disposer.js';
import { dropInstance, type Instance } from './owner.js';
import type { Failure, DisposalRun, Steps } from './run.js';

/** A disposer sees the scope of its own instance, not that of whoever began the disposal. */
function call(instance: Instance, step: Disposer, outcome: Outcome, sync: boolean): unknown {
  const [owner] = instance.owners;
  const context = copyContext<DisposerContext>();
  const outer = context.disposing?.filter(({ running }) => running);
  context.disposing = outer ? [...outer, instance] : [instance];
  context.ambient = owner.isScope()
    ? { scope: owner, outer: undefined, at: ++state.clock, isRunning: false }
    : undefined;
  return storage.run(context, step.run, outcome, sync);
}

/** Runs the `stop` or the disposer of an instance. */
function* take(instance: Instance, step: Disposer, run: DisposalRun): Steps {
  const [owner] = instance.owners;
  const outcome = instance.outcome ?? owner.outcome ?? NOT_COMPLETED;
  const report = instance.begin(step);
  let promise: Promise<unknown> | undefined;
  let failure: Failure | undefined;
  instance.running = true;
  holdContext();
  try {
    const result = call(instance, step, outcome, run.isSync);
    if (isAwaitable(result)) {
      instance.running = promise = Promise.resolve(result);
      yield [instance.label(), promise];
    }
  } catch (error) {
    // A Node server's own disposer closes it, and `stop` has done so already.
    const isClosed = (error as { code?: unknown } | undefined)?.code === 'ERR_SERVER_NOT_RUNNING';
    if (!(isClosed && run.hasStopped && step === instance.disposer)) {
      const noted: Failure = (failure = { what: instance.label(), error });
      run.failures.push(noted);
      if (run.refusal) promise?.then(() => (noted.hasSucceededSince = true), noop);
    }
  }
  owner.afterDisposer?.(instance, outcome, failure);
  report?.(failure);
  instance.running = undefined;
  releaseContext();
}

/** Waits for whatever another owner of the instance is running on it. */
function* awaitOther(instance: Instance, run: DisposalRun): Steps {
  const { running } = instance;
  if (typeof running === 'object') yield* run.waitFor(instance.label(), running);
}

export function* stopInstance(instance: Instance, run: DisposalRun): Steps {
  const { stop } = instance;
  run.hasStopped = true;
  if (instance.running) yield* awaitOther(instance, run);
  else if (stop) yield* take(instance, stop, run);
  instance.stop = undefined;
}

export function* disposeInstance(instance: Instance, run: DisposalRun): Steps {
  if (instance.stop) yield* stopInstance(instance, run);
  if (instance.isTaken) {
    yield* awaitOther(instance, run);
  } else {
    instance.isTaken = true;
    if (instance.disposer) yield* take(instance, instance.disposer, run);
  }
  dropInstance(instance);
}
