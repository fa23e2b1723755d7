import { copyContext, storage } from '../context/context.js';
import { isAwaitable } from '../context/promises.js';
import { requireFunction } from '../errors/options.js';
import { UNIT } from '../keys/lifetime.js';
import { hasEnded } from '../lifecycle/access.js';
import { currentAmbient, usesScopeOf, enterScope } from '../resolve/ambient.js';
import { currentFrame, type AsyncContext } from '../resolve/frame.js';
import { nearest, type ScopeState } from '../resolve/scope-state.js';
import { addLastStep } from './last-step.js';
import type { Unit } from './unit.js';

type Callback = () => unknown;
type ErrorHandler = ((error: unknown) => unknown) | undefined;

/** The callbacks of one scope. */
interface Queue {
  readonly callbacks: Callback[];
  /** Set once the scope has committed and every callback so far has run. */
  isDone: boolean;
}

async function report(error: unknown, onError: ErrorHandler): Promise<void> {
  try {
    if (onError) return void (await onError(error));
  } catch (thrown) {
    console.error('The onError option of unitOfWork threw:', thrown);
  }
  console.error('An afterCommit callback failed. The work stays committed.', error);
}

/** Runs the callbacks in order, also those that are added meanwhile. It never rejects. */
async function runAll(queue: Queue, onError: ErrorHandler): Promise<void> {
  for (const callback of queue.callbacks) {
    try {
      const result = callback();
      if (isAwaitable(result)) await result;
    } catch (error) {
      await report(error, onError);
    }
  }
  queue.isDone = true;
}

/** Runs the callbacks of a scope that has committed, with its parent scope ambient. */
function runOutside(scope: ScopeState, queue: Queue): Promise<void> {
  const unit = scope.unit as Unit | undefined;
  if (unit) unit.hasSucceeded = true;
  const context = copyContext<AsyncContext>();
  context.ambient = undefined;
  // With no parent scope, an injected function would otherwise fall back on another container.
  context.container = scope.registry.container;
  const onError = unit?.options.onError;
  const run = (): Promise<void> =>
    scope.outer
      ? enterScope(scope.outer, context, runAll, queue, onError)
      : storage.run(context, runAll, queue, onError);
  // A callback that is added after the commit comes from code that is still in the ORM's context.
  return unit?.outsideAround ? unit.outsideAround(run) : run();
}

function queueOf(scope: ScopeState): Queue {
  if (!scope.afterCommit) {
    const queue: Queue = (scope.afterCommit = { callbacks: [], isDone: false });
    addLastStep(scope, 'afterCommit', ({ completed }, isSync) => {
      if (!completed || scope.hasFailed) return undefined;
      const done = runOutside(scope, queue);
      // `disposeSync` cannot wait, and must not report committed work as a failure.
      return isSync ? undefined : done;
    });
  }
  return scope.afterCommit as Queue;
}

/** Returns the nearest unit around the running code, of any container, or else the innermost scope. */
function enclosingScope(): ScopeState | undefined {
  const caller = currentFrame();
  const innermost = currentAmbient();
  if (usesScopeOf(caller, innermost)) return nearest(caller.scope, UNIT) ?? caller.scope;
  for (let ambient = innermost; ambient; ambient = ambient.outer) {
    const unit = nearest(ambient.scope, UNIT);
    if (unit) return unit;
  }
  return innermost?.scope;
}

/**
 * Runs `fn` once the enclosing unit of work has committed, and drops it on a rollback or a retry.
 * Outside a unit it follows the innermost scope, and with no scope it runs at once.
 *
 * Callbacks run in order, outside the unit, before its call settles. One that fails is reported to
 * the unit's `onError` or to `console.error`, and the work stays committed.
 *
 * @example
 * const order = await orders.add(input);
 * afterCommit(() => queue.add('confirm', { id: order.id }));
 */
export function afterCommit(fn: () => unknown): void {
  requireFunction('The argument of afterCommit', fn);
  const scope = enclosingScope();
  const late: Queue = { callbacks: [fn], isDone: false };
  if (!scope) return void runAll(late, undefined);
  const queue = hasEnded(scope) ? undefined : queueOf(scope);
  if (queue && !queue.isDone) queue.callbacks.push(fn);
  else if (queue || scope.hasSucceeded) void runOutside(scope, late);
}
