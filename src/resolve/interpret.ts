import { storage } from '../context/context.js';
import { isPromise } from '../context/promises.js';
import { state } from '../context/state.js';
import { disposed } from '../errors/errors.js';
import { takesArray, isFactory } from '../providers/definition.js';
import { depsOf } from '../registry/edges.js';
import type { Binding } from '../registry/registry.js';
import { contextFor } from './ambient.js';
import { UNBUILT } from './cache.js';
import { abort, closeFrame, openFrame } from './construction.js';
import { chainTo, emit } from './events.js';
import { running, type ResolutionContext, type Frame } from './frame.js';
import { initialize, type Initialized } from './init.js';
import { keep } from './keep.js';
import { asSeenBy } from './lifetimes.js';
import { obtain } from './obtain.js';
import { Pending } from './pending.js';
import { nearest } from './scope-state.js';
import { suspend } from './waiting.js';

// The interpreter resolves a binding in steps. `step` looks for a value, `open` begins a
// construction if there is none, `build` gathers the arguments and calls the constructor or
// factory, and `finish` keeps the result. A chain of 1,000 factories that each ask for the next
// must fit on the stack. So `build` walks declared dependencies in a loop, and its helpers return
// before the user's code is called. Code that runs for every construction compares with `undefined`
// or `true`, because V8 takes longer to test truthiness.

/**
 * Returns the value of `binding` if it needs no building, a `Pending` if it is being built, or
 * `UNBUILT`.
 */
export function step(binding: Binding, by: ResolutionContext): unknown {
  if (by.resolution.overrides !== undefined) return running.overrider!.obtain(binding, by);
  if (binding.isSimple === true) return UNBUILT;
  return binding.built === true ? binding.value : obtain(binding, by);
}

/** Opens a frame for a binding whose `step` returned `UNBUILT`. */
export function open(binding: Binding, by: ResolutionContext): Frame {
  const { lifetime, scope: name } = binding.definition;
  if (lifetime === 'transient') return openFrame(binding, by.scope, by);
  const scope = lifetime === 'scoped' ? nearest(by.scope, name) : undefined;
  return openFrame(asSeenBy(scope, binding), scope, by);
}

/** Returns the value of `binding`, or a `Pending` if the caller can wait and something is async. */
export function resolve(binding: Binding, by: ResolutionContext): unknown {
  const result = step(binding, by);
  return result === UNBUILT ? build(open(binding, by)) : result;
}

/** Makes `frame` wait for the argument at `index`. It resumes when it has all its arguments. */
export function awaitArgument(frame: Frame, index: number, pending: Pending): void {
  frame.awaited++;
  pending.onSettled((hasFailed, value) => resume(frame, index, hasFailed, value));
}

/** Stores `result` as the next argument of `frame`, or waits for it if it is a `Pending`. */
function receive(frame: Frame, result: unknown): void {
  if (frame.resolution.wait === true && Pending.is(result))
    awaitArgument(frame, frame.asked++, result);
  else frame.args![frame.asked++] = result;
}

/**
 * Collects the arguments of `frame`. At a dependency that must be built, it stops and returns a
 * frame for it.
 */
function gather(frame: Frame): Frame | undefined {
  if (frame.deps === undefined) {
    frame.deps = depsOf(frame.binding);
    frame.args = new Array(frame.deps.length);
    frame.resolvedDeps?.addDeps(frame.binding, frame.deps);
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

function invoke({ binding: { definition }, args }: Frame): unknown {
  const make = definition.make as ((...args: unknown[]) => unknown) &
    (new (...args: unknown[]) => unknown);
  if (definition.kind === 'class') return new make(...args!);
  return takesArray(definition) ? make(args) : make(...args!);
}

function invokeAndInitialize(frame: Frame): unknown {
  return initialize(frame, invoke(frame));
}

/**
 * Runs the construction `top`, and those of its dependencies. Returns the value, or a `Pending`.
 */
export function build(top: Frame): unknown {
  const outer = running.frame;
  let frame = top;
  running.busy++;
  try {
    for (;;) {
      for (let below; (below = gather(frame)) !== undefined;) frame = below;
      const { parent } = frame;
      let result: unknown;
      if (frame.awaited > 0) {
        result = suspend(frame);
      } else {
        running.frame = frame;
        // While async context is off, a constructor needs no context of its own.
        const context =
          state.contextOn === true || frame.binding.isSimple === false
            ? contextFor(frame)
            : undefined;
        const make = frame.binding.definition.init !== undefined ? invokeAndInitialize : invoke;
        result = finish(
          frame,
          context !== undefined ? storage.run(context, make, frame) : make(frame),
        );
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

/**
 * Ends the constructions from `frame` up to `top` after a failure, and returns the error to throw.
 */
function unwind(frame: Frame, top: Frame, thrown: unknown, outer: Frame | undefined): unknown {
  const fromProvider = running.frame === frame;
  const { parent } = frame;
  // When `get` throws because it cannot wait, the async construction continues in the background.
  let error = frame.pending && !frame.resolution.wait ? thrown : abort(frame, thrown, fromProvider);
  running.frame = outer;
  for (let above = frame === top ? undefined : parent; above;) {
    const next = above === top ? undefined : above.parent;
    error = abort(above, error, false);
    above = next;
  }
  return error;
}

/** Hands a finished value to its owners and its cache, closes `frame`, and returns the value. */
function keepAndClose(frame: Frame, given: unknown): unknown {
  const { binding, resolution } = frame;
  let value = given;
  if (binding.isSimple === false || resolution.overrides !== undefined) {
    const result = binding.definition.init ? (given as Initialized)[0] : given;
    value = resolution.overrides ? running.overrider!.keep(frame, result) : keep(frame, result);
  }
  closeFrame(frame, 'create');
  return value;
}

/**
 * Completes `frame` with what its constructor or factory returned, or suspends it if that is a
 * promise.
 */
export function finish(frame: Frame, result: unknown): unknown {
  const { definition } = frame.binding;
  // A class with an `init` hook counts as a factory, because the hook may return a promise.
  if (!isFactory(definition)) return keepAndClose(frame, result);
  if (!(definition.async && result instanceof Promise) && !isPromise(result)) {
    definition.async ??= false;
    return keepAndClose(frame, result);
  }
  return awaitFactory(frame, result);
}

/** Kept apart from `finish`, where its closures would cost every construction an allocation. */
function awaitFactory(frame: Frame, promise: unknown): Pending {
  const { binding } = frame;
  const { definition } = binding;
  // Compiled code has assumed that the factory is synchronous.
  if (definition.async === false) binding.registry.root.changed();
  definition.async = true;
  Promise.resolve(promise).then(
    (value) => settleFrame(frame, false, value),
    (error: unknown) => settleFrame(frame, true, error),
  );
  if (frame.began) emit('wait', binding, frame.parent, frame.began);
  return suspend(frame);
}

/** Ends a suspended construction once the promise of its factory has settled. */
function settleFrame(frame: Frame, hasFailed: boolean, given: unknown): void {
  const { pending } = frame;
  let result = given;
  try {
    if (!hasFailed) result = keepAndClose(frame, given);
  } catch (thrown) {
    return settleFrame(frame, true, thrown);
  }
  pending?.settle(hasFailed, hasFailed ? abort(frame, result, true) : result);
}

/** Gives `frame` an argument that it has waited for. After the last one, it builds the instance. */
function resume(frame: Frame, index: number, hasFailed: boolean, value: unknown): void {
  const { pending, binding, parent } = frame;
  const cancelledBy = frame.cancelledBy ?? frame.resolution.start?.interruptedBy();
  // Another of its dependencies has failed.
  if (frame.done) return;
  if (hasFailed) return pending!.settle(true, abort(frame, value, false));
  if (cancelledBy)
    return resume(frame, index, true, disposed(cancelledBy.label(), chainTo(binding, parent)));
  frame.args![index] = value;
  if (--frame.awaited > 0) return;
  let result: unknown;
  try {
    result = build(frame);
  } catch (error) {
    return pending!.settle(true, error);
  }
  if (frame.done) pending!.settle(false, result);
}
