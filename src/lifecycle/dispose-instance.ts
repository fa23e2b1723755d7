import { copyContext, holdContext, releaseContext, storage } from '../context/context.js';
import { isAwaitable, noop } from '../context/promises.js';
import { state } from '../context/state.js';
import type { DisposerContext } from './access.js';
import { NOT_COMPLETED, type Disposer, type Outcome } from './disposer.js';
import type { Instance } from './owner.js';
import type { Failure, DisposalRun, Steps, Wait } from './run.js';

/**
 * Calls a disposer with its own instance's scope ambient, whichever scope the disposal was begun
 * from.
 */
function callDisposer(
  instance: Instance,
  step: Disposer,
  outcome: Outcome,
  sync: boolean,
): unknown {
  const owner = instance.owners[0];
  const context = copyContext<DisposerContext>();
  const outer = context.disposing?.filter(({ running }) => running);
  context.disposing = outer ? [...outer, instance] : [instance];
  context.ambient = owner.isScope()
    ? { scope: owner, outer: undefined, at: ++state.clock, isRunning: false }
    : undefined;
  return storage.run(context, step.run, outcome, sync);
}

/** Runs the `stop` or the disposer of an instance. Returns a wait if that has returned a promise. */
function runStep(instance: Instance, step: Disposer, run: DisposalRun): Wait | undefined {
  const owner = instance.owners[0];
  const outcome = instance.outcome ?? owner.outcome ?? NOT_COMPLETED;
  const report = instance.begin(step);
  let promise: Promise<unknown> | undefined;

  const end = (thrown?: Failure): undefined => {
    // A Node server's own disposer closes it, which its `stop` has done already.
    const isClosed = (thrown?.error as { code?: unknown })?.code === 'ERR_SERVER_NOT_RUNNING';
    const failure = isClosed && run.hasStopped && step === instance.disposer ? undefined : thrown;
    if (failure) {
      run.failures.push(failure);
      if (run.giveUpError) promise?.then(() => (failure.hasSucceededSince = true), noop);
    }
    owner.afterDisposer?.(instance, outcome, failure);
    report?.(failure);
    instance.running = undefined;
    releaseContext();
  };

  instance.running = true;
  holdContext();
  try {
    const result = callDisposer(instance, step, outcome, run.isSync);
    if (isAwaitable(result)) instance.running = promise = Promise.resolve(result);
  } catch (error) {
    return end({ what: instance.label(), error });
  }
  return promise ? { what: instance.label(), promise, end } : end();
}

/** Returns a wait for the `stop` or the disposer that another owner of the instance is running. */
function awaitOther(instance: Instance, run: DisposalRun): Wait | undefined {
  const { running } = instance;
  return typeof running === 'object' ? run.waitFor(instance.label(), running) : undefined;
}

export function* stopInstance(instance: Instance, run: DisposalRun): Steps {
  const { stop } = instance;
  run.hasStopped = true;
  yield instance.running ? awaitOther(instance, run) : stop && runStep(instance, stop, run);
  instance.stop = undefined;
}

/** Runs the disposer of a stopped instance, unless another of its owners has begun to. */
export function runDisposer(instance: Instance, run: DisposalRun): Wait | undefined {
  if (instance.hasBegunDisposal) return awaitOther(instance, run);
  instance.hasBegunDisposal = true;
  return instance.disposer && runStep(instance, instance.disposer, run);
}
