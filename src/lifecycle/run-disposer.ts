import { copyContext, holdContext, releaseContext, storage } from '../context/ambient.js';
import { isAwaitable } from '../context/promises.js';
import { state } from '../context/state.js';
import { emit, isWatched, now } from '../engine/resolve/events.js';
import type { ScopeState } from '../engine/resolve/scope-state.js';
import { nameOf } from '../errors/wording.js';
import { disown } from './holdings.js';
import { CUT_SHORT, type Failure, type Instance } from './owner.js';
import { waitFor, type Steps } from './steps.js';

/** A disposer sees the scope of its own instance, not that of whoever began the disposal. */
function call(instance: Instance, sync: boolean): unknown {
  const home = instance.owners[0];
  const context = copyContext();
  const { disposing } = context;
  context.ambient =
    'slots' in home
      ? { scope: home as ScopeState, outer: undefined, at: ++state.clock }
      : undefined;
  context.disposing = disposing ? [...disposing.filter(isRunning), instance] : [instance];
  const disposer = instance.disposer!;
  return storage.run(context, disposer.run, home.outcome ?? CUT_SHORT, sync, disposer);
}

function isRunning({ running }: Instance): boolean {
  return !!running;
}

function end(instance: Instance, began: number, failures?: Failure[], error?: unknown): void {
  const { plan } = instance;
  failures?.push({ what: nameOf(plan.key!), error });
  emit(failures ? 'error' : 'dispose', plan, undefined, began, error);
  instance.running = undefined;
  releaseContext();
  disown(instance);
}

function* awaitDisposer(instance: Instance, began: number, failures: Failure[]): Steps {
  try {
    yield [nameOf(instance.plan.key!), instance.running as Promise<unknown>];
  } catch (error) {
    return end(instance, began, failures, error);
  }
  end(instance, began);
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
  if (instance.running) return awaitOther(instance, failures);
  if (!instance.disposer) return void disown(instance);
  const began = isWatched(instance.plan.registry) ? now() : 0;
  instance.running = true;
  holdContext();
  try {
    const result = call(instance, sync);
    if (isAwaitable(result)) {
      instance.running = Promise.resolve(result);
      return awaitDisposer(instance, began, failures);
    }
  } catch (error) {
    return void end(instance, began, failures, error);
  }
  return void end(instance, began);
}
