import { currentContext, holdContext, releaseContext } from '../context/context.js';
import { shared } from '../context/state.js';
import { ResolutionError, resolutionError } from '../errors/errors.js';
import { afterTimeout } from '../lifecycle/limits.js';
import { addTask, dropTask, tasksOf } from '../lifecycle/owner.js';
import { NO_DEPS } from '../providers/definition.js';
import { circular, notReady } from '../registry/faults.js';
import type { Binding } from '../registry/registry.js';
import { chainTo, fail } from './events.js';
import { pathTo, running, type ResolutionContext, type AsyncContext, type Frame } from './frame.js';
import { ownersOf } from './keep.js';
import { Pending } from './pending.js';
import type { ScopeState } from './scope-state.js';

/**
 * The suspended constructions of each singleton. A container may have too many tasks to search for
 * one.
 */
const suspendedSingletons = shared('suspended', () => new WeakMap<Binding, Frame[]>());

/** Throws `ASYNC_PROVIDER` unless the caller can wait. */
export function requireWait(
  binding: Binding,
  { frame: parent, resolution }: Omit<ResolutionContext, 'scope'>,
): void {
  if (!resolution.wait) throw fail(notReady(binding, !!resolution.isLazy), binding, parent);
}

/**
 * Makes `frame` a task of its owners, which continues in the background. If the caller cannot wait,
 * this then throws, and a later `getAsync` can join the task.
 */
export function suspend(frame: Frame): Pending {
  // The frame was already suspended while it waited for its dependencies.
  if (frame.pending) return frame.pending;
  const { binding, resolution } = frame;
  frame.pending = new Pending();
  frame.owners = ownersOf(frame, resolution.overrides);
  for (const owner of frame.owners) addTask(owner, frame);
  if (binding.definition.lifetime === 'singleton') {
    suspendedSingletons.set(binding, [...(suspendedSingletons.get(binding) ?? NO_DEPS), frame]);
  }
  running.busy++;
  holdContext();
  if (!resolution.wait) requireWait(binding, { frame: frame.parent, resolution });
  return frame.pending;
}

/** Undoes `suspend`, for a construction that has ended. */
export function unsuspend(frame: Frame): void {
  const { binding, owners, cancelledBy } = frame;
  for (const owner of owners!) dropTask(owner, frame);
  if (cancelledBy) dropTask(cancelledBy, frame);
  const others =
    binding.definition.lifetime === 'singleton' &&
    suspendedSingletons.get(binding)!.filter((each) => each !== frame);
  if (others) suspendedSingletons.set(binding, others);
  frame.pending = frame.owners = frame.waiters = undefined;
  running.busy--;
  releaseContext();
}

/**
 * Returns the suspended constructions of a singleton or a scoped instance, which other callers may
 * join.
 */
export function suspendedOf(binding: Binding, scope: ScopeState | undefined): readonly Frame[] {
  if (binding.active === 0 || (scope && !scope.tasks)) return NO_DEPS;
  const frames = scope ? (tasksOf(scope) as Frame[]) : suspendedSingletons.get(binding);
  return frames?.filter((frame) => frame.binding === binding && !frame.cancelledBy) ?? NO_DEPS;
}

/**
 * Returns the cycle that would form if `parent` waited for `target`. A cycle can run through the
 * constructions of other resolutions, so the search follows waiters as well as parents.
 */
function cycleThrough(
  target: Frame,
  parent: Frame | undefined,
  skipped?: Frame,
): Binding[] | undefined {
  const waitsFor = new Map<Frame, Frame | undefined>(
    parent && parent !== skipped ? [[parent, undefined]] : [],
  );
  for (const [frame] of waitsFor) {
    if (frame === target) {
      const own = pathTo(parent).filter(({ key }) => key);
      const path = [...own, target.binding];
      for (let next = target; !own.includes(next.binding); path.push(next.binding))
        next = waitsFor.get(next)!;
      return path.slice(
        0,
        path.findIndex((binding, i) => binding.key && path.indexOf(binding) < i) + 1,
      );
    }
    for (const next of [frame.parent, ...(frame.waiters ?? NO_DEPS)]) {
      if (next && !next.done && next !== skipped && !waitsFor.has(next)) waitsFor.set(next, frame);
    }
  }
  return undefined;
}

function cycleError(path: readonly Binding[], parent: Frame | undefined): Error {
  return fail(circular(path.at(-1)!), path.at(-1)!, parent, { path });
}

/** Records that the caller waits for `target`. Throws if `target` already waits for the caller. */
export function startWaiting(target: Frame, by: ResolutionContext): void {
  const { frame: parent, resolution } = by;
  // If both belong to one resolution, waiting cannot close a cycle: `target` had asked for all its
  // dependencies before `parent` began.
  const cycle =
    target.resolution !== resolution &&
    cycleThrough(target, parent, currentContext<AsyncContext>()?.server);
  if (cycle) throw cycleError(cycle, parent);
  requireWait(target.binding, by);
  if (parent) (target.waiters ??= []).push(parent);
}

/** Copies the error of a shared construction, so that its path starts at this caller's own key. */
function rerouted(error: unknown, binding: Binding, parent: Frame | undefined): unknown {
  if (!(error instanceof ResolutionError) || error.code === 'CIRCULAR_DEPENDENCY') return error;
  const from = error.chain.indexOf(binding.key!);
  if (from < 0 || (from === 0 && !parent)) return error;
  const chain = [...chainTo(binding, parent), ...error.chain.slice(from + 1)];
  const copy = resolutionError(error.fault, chain, 'cause' in error ? error : undefined);
  // A listener may have added to it, as an adapter adds the status of an HTTP error.
  return Object.assign(copy, error, copy.message === error.message && { stack: error.stack });
}

/**
 * Returns a `Pending` that follows `source`, for another dependent of `binding` in the same
 * resolution.
 */
export function share(source: Pending, binding: Binding, parent: Frame | undefined): Pending {
  const copy = new Pending();
  source.onSettled((hasFailed, result) =>
    copy.settle(hasFailed, hasFailed ? rerouted(result, binding, parent) : result),
  );
  return copy;
}

/**
 * How long a request waits for the factory that started its server. That factory may be waiting for
 * the request in turn, as a warm-up does, so after this time the wait is reported as a cycle.
 */
const WARM_UP_MS = 30_000;

/** Waits for a construction that is already in progress, and shares its result. */
export function join(target: Frame, by: ResolutionContext): Pending {
  startWaiting(target, by);
  const source = target.pending!;
  if (target.resolution === by.resolution) return share(source, target.binding, by.frame);
  // `source` belongs to another resolution. Its result is relayed through a promise, so that this
  // resolution continues in its own async context.
  const relay = new Pending();
  const { server } = currentContext<AsyncContext>() ?? {};
  const cycle = server && !server.done ? cycleThrough(target, server) : undefined;
  const stopTimer =
    cycle && afterTimeout(WARM_UP_MS, () => relay.settle(true, cycleError(cycle, by.frame)));
  void source.settled().then(() => {
    stopTimer?.();
    relay.settle(source.hasFailed, source.result);
  });
  return share(relay, target.binding, by.frame);
}
