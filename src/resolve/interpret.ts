import { storage } from '../context/context.js';
import { isPromise } from '../context/promises.js';
import { disposed } from '../errors/errors.js';
import { gathers, isFactory } from '../providers/recipe.js';
import { depsOf } from '../registry/edges.js';
import type { Plan } from '../registry/registry.js';
import { contextFor } from './ambient.js';
import { UNBUILT } from './cache.js';
import { abort, closeFrame, openFrame } from './construction.js';
import { chainTo, emit } from './events.js';
import { running, type Asker, type Frame } from './frame.js';
import { keep } from './keep.js';
import { asSeenBy } from './lifetimes.js';
import { obtain } from './obtain.js';
import { Pending } from './pending.js';
import { nearest } from './scope-state.js';
import { suspend } from './waiting.js';

// A chain of 1,000 factories, each asking for the next, must fit on the stack. So `build` walks
// declared dependencies in a loop, and leaves all else to calls that return before the user's begins.

/** One step. It gives a value, a `Pending` if the call waits, or `UNBUILT`. */
export function step(plan: Plan, by: Asker): unknown {
  if (by.call.overrides) return running.overrider!.obtain(plan, by);
  return plan.built ? plan.value : obtain(plan, by);
}

/** Opens the construction of a plan whose step gave `UNBUILT`. */
export function open(plan: Plan, by: Asker): Frame {
  const { lifetime, scope: name } = plan.recipe;
  if (lifetime === 'transient') return openFrame(plan, by.scope, by);
  const scope = lifetime === 'scoped' ? nearest(by.scope, name) : undefined;
  return openFrame(asSeenBy(scope, plan), scope, by);
}

/** The value of `plan` or, if the call waits and something is async, a `Pending`. */
export function resolve(plan: Plan, by: Asker): unknown {
  const result = step(plan, by);
  return result === UNBUILT ? build(open(plan, by)) : result;
}

/** Has `frame` go on once `pending` has given it that argument, and it has all the others. */
export function awaitArgument(frame: Frame, index: number, pending: Pending): void {
  frame.missing++;
  pending.take((hasFailed, value) => resume(frame, index, hasFailed, value));
}

/** Takes the result of the step to the next dependency of `frame`. */
function receive(frame: Frame, result: unknown): void {
  if (frame.call.wait && Pending.is(result)) awaitArgument(frame, frame.asked++, result);
  else frame.args![frame.asked++] = result;
}

/** Asks for the dependencies of `frame`, up to one that must be built. Gives that one's frame. */
function gather(frame: Frame): Frame | undefined {
  if (!frame.deps) {
    frame.deps = depsOf(frame.plan);
    frame.args = new Array(frame.deps.length);
    frame.sources?.addDeps(frame.plan, frame.deps);
  }
  const { deps } = frame;
  while (frame.asked < deps.length) {
    const dep = deps[frame.asked]!;
    const result = step(dep, frame);
    if (result === UNBUILT) return open(dep, frame);
    receive(frame, result);
  }
  return undefined;
}

function invoke({ plan: { recipe }, args }: Frame): unknown {
  const make = recipe.make as ((...args: unknown[]) => unknown) &
    (new (...args: unknown[]) => unknown);
  if (recipe.kind === 'class') return new make(...args!);
  return gathers(recipe) ? make(args) : make(...args!);
}

/** Runs the construction `top`, and those of its dependencies. It gives a value or a `Pending`. */
export function build(top: Frame): unknown {
  const outer = running.frame;
  let frame = top;
  running.busy++;
  try {
    for (;;) {
      for (let below; (below = gather(frame));) frame = below;
      const { parent } = frame;
      let result: unknown;
      if (frame.missing > 0) {
        result = suspend(frame);
      } else {
        running.frame = frame;
        const context = contextFor(frame);
        result = finish(frame, context ? storage.run(context, invoke, frame) : invoke(frame));
        running.frame = outer;
      }
      if (frame === top) return result;
      receive((frame = parent!), result);
    }
  } catch (thrown) {
    throw unwind(frame, top, thrown, outer);
  } finally {
    running.frame = outer;
    running.busy--;
  }
}

/** Ends the constructions from `frame` up to `top`, and gives the error to pass on. */
function unwind(frame: Frame, top: Frame, thrown: unknown, outer: Frame | undefined): unknown {
  const fromProvider = running.frame === frame;
  const { parent } = frame;
  // A construction that `get` cannot wait for goes on.
  let error = frame.pending && !frame.call.wait ? thrown : abort(frame, thrown, fromProvider);
  running.frame = outer;
  for (let above = frame === top ? undefined : parent; above;) {
    const next = above === top ? undefined : above.parent;
    error = abort(above, error, false);
    above = next;
  }
  return error;
}

function complete(frame: Frame, result: unknown): unknown {
  const value = frame.call.overrides ? running.overrider!.keep(frame, result) : keep(frame, result);
  closeFrame(frame, 'create');
  return value;
}

/** Takes what a constructor or a factory returned. */
export function finish(frame: Frame, result: unknown): unknown {
  const { plan } = frame;
  const { recipe } = plan;
  if (!isFactory(recipe)) return complete(frame, result);
  if (!(recipe.async && result instanceof Promise) && !isPromise(result)) {
    recipe.async ??= false;
    return complete(frame, result);
  }
  // Compiled programs have taken it for synchronous.
  if (recipe.async === false) plan.registry.root.changed();
  recipe.async = true;
  Promise.resolve(result).then(
    (value) => conclude(frame, false, value),
    (error: unknown) => conclude(frame, true, error),
  );
  if (frame.began) emit('wait', plan, frame.parent, frame.began);
  return suspend(frame);
}

/** Ends a construction with what the promise of its factory gave. */
function conclude(frame: Frame, hasFailed: boolean, given: unknown): void {
  const { pending } = frame;
  let result = given;
  try {
    if (!hasFailed) result = complete(frame, given);
  } catch (thrown) {
    return conclude(frame, true, thrown);
  }
  pending?.settle(hasFailed, hasFailed ? abort(frame, result, true) : result);
}

/** Gives `frame` an argument that it has waited for, and goes on with it after the last. */
function resume(frame: Frame, index: number, hasFailed: boolean, value: unknown): void {
  const { pending, cancelledBy, plan, parent } = frame;
  // Another of its dependencies has failed.
  if (frame.done) return;
  if (hasFailed) return pending!.settle(true, abort(frame, value, false));
  if (cancelledBy)
    return resume(frame, index, true, disposed(cancelledBy.label(), chainTo(plan, parent)));
  frame.args![index] = value;
  if (--frame.missing > 0) return;
  let result: unknown;
  try {
    result = build(frame);
  } catch (error) {
    return pending!.settle(true, error);
  }
  if (frame.done) pending!.settle(false, result);
}
