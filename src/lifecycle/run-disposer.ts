import { copyContext, holdContext, releaseContext, storage } from '../context/ambient.js';
import { isAwaitable } from '../context/promises.js';
import { state } from '../context/state.js';
import { emit, isWatched, now } from '../engine/resolve/events.js';
import { isScope } from '../engine/resolve/scope-state.js';
import { nameOf } from '../errors/wording.js';
import { disown } from './holdings.js';
import { CUT_SHORT, type Failure, type Instance } from './owner.js';
import { waitFor, type Steps } from './steps.js';

/** A disposer sees the scope of its own instance, not that of whoever began the disposal. */
function call(instance: Instance, sync: boolean): unknown {
  const home = instance.owners[0];
  const context = copyContext();
  const { disposing } = context;
  context.ambient = isScope(home)
    ? { scope: home, outer: undefined, at: ++state.clock }
    : undefined;
  context.disposing = disposing === undefined ? [instance] : stillRunningAnd(disposing, instance);
  const disposer = instance.disposer!;
  return storage.run(context, disposer.run, home.outcome ?? CUT_SHORT, sync, disposer);
}

function stillRunningAnd(disposing: readonly Instance[], instance: Instance): Instance[] {
  return [...disposing.filter(({ running }) => running), instance];
}

function succeed(instance: Instance, began: number): void {
  if (isWatched(instance.plan.registry)) emit('dispose', instance.plan, undefined, began);
  end(instance);
}

function fail(instance: Instance, began: number, failures: Failure[], error: unknown): void {
  failures.push({ what: nameOf(instance.plan.key!), error });
  emit('error', instance.plan, undefined, began, error);
  end(instance);
}

function end(instance: Instance): void {
  instance.running = undefined;
  releaseContext();
  disown(instance);
}

function* awaitDisposer(instance: Instance, began: number, failures: Failure[]): Steps {
  try {
    yield [nameOf(instance.plan.key!), instance.running as Promise<unknown>];
  } catch (error) {
    return fail(instance, began, failures, error);
  }
  succeed(instance, began);
}

function* awaitOther(instance: Instance, failures: Failure[]): Steps {
  const { plan, running } = instance;
  if (typeof running === 'object') yield* waitFor(nameOf(plan.key!), running, failures);
  disown(instance);
}

/** Disposes one instance. If that takes waiting, the caller must run the steps that it gives. */
export function runDisposer(
  instance: Instance,
  failures: Failure[],
  sync: boolean,
): Steps | undefined {
  // Another of its owners got there first.
  if (instance.running !== undefined) return awaitOther(instance, failures);
  if (instance.disposer === undefined) return void disown(instance);
  const began = isWatched(instance.plan.registry) ? now() : 0;
  instance.running = true;
  holdContext();
  try {
    const result = call(instance, sync);
    if (result !== undefined && isAwaitable(result)) {
      instance.running = Promise.resolve(result);
      return awaitDisposer(instance, began, failures);
    }
  } catch (error) {
    return void fail(instance, began, failures, error);
  }
  return void succeed(instance, began);
}
