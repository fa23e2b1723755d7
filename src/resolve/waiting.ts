import { currentContext, holdContext, releaseContext } from '../context/context.js';
import { shared } from '../context/state.js';
import { ResolutionError, resolutionError } from '../errors/errors.js';
import { afterTimeout } from '../lifecycle/limits.js';
import { addTask, dropTask, tasksOf } from '../lifecycle/owner.js';
import { NO_DEPS } from '../providers/recipe.js';
import { circular, notReady } from '../registry/faults.js';
import type { Plan } from '../registry/registry.js';
import { chainTo, fail } from './events.js';
import { pathTo, running, type Asker, type CallContext, type Frame } from './frame.js';
import { ownersOf } from './keep.js';
import { Pending } from './pending.js';
import type { ScopeState } from './scope-state.js';

/** A container may be building thousands of singletons, too many to search its tasks for one. */
const suspendedSingletons = shared('suspended', () => new WeakMap<Plan, Frame[]>());

export function requireWait(plan: Plan, { frame: parent, call }: Omit<Asker, 'scope'>): void {
  if (!call.wait) throw fail(notReady(plan, !!call.isLazy), plan, parent);
}

/** Lets `frame` go on in the background, whether or not its caller waits. */
export function suspend(frame: Frame): Pending {
  // It has already waited for its dependencies.
  if (frame.pending) return frame.pending;
  const { plan, call } = frame;
  frame.pending = new Pending();
  frame.owners = ownersOf(frame, call.overrides);
  for (const owner of frame.owners) addTask(owner, frame);
  if (plan.recipe.lifetime === 'singleton') {
    suspendedSingletons.set(plan, [...(suspendedSingletons.get(plan) ?? NO_DEPS), frame]);
  }
  running.busy++;
  holdContext();
  if (!call.wait) requireWait(plan, { frame: frame.parent, call });
  return frame.pending;
}

/** Undoes `suspend`, for a construction that has ended. */
export function unsuspend(frame: Frame): void {
  const { plan, owners, cancelledBy } = frame;
  for (const owner of owners!) dropTask(owner, frame);
  if (cancelledBy) dropTask(cancelledBy, frame);
  const others =
    plan.recipe.lifetime === 'singleton' &&
    suspendedSingletons.get(plan)!.filter((each) => each !== frame);
  if (others) suspendedSingletons.set(plan, others);
  frame.pending = frame.owners = frame.waiters = undefined;
  running.busy--;
  releaseContext();
}

/** The constructions of a shared instance that go on in the background, and may be joined. */
export function suspendedOf(plan: Plan, scope: ScopeState | undefined): readonly Frame[] {
  if (plan.active === 0 || (scope && !scope.tasks)) return NO_DEPS;
  const frames = scope ? (tasksOf(scope) as Frame[]) : suspendedSingletons.get(plan);
  return frames?.filter((frame) => frame.plan === plan && !frame.cancelledBy) ?? NO_DEPS;
}

/**
 * The cycle, if any, that would close if `parent` waited for `target`. It can run through other
 * callers' constructions, so the search follows waiters as well as parents.
 */
function cycleThrough(
  target: Frame,
  parent: Frame | undefined,
  skipped?: Frame,
): Plan[] | undefined {
  const waitsFor = new Map<Frame, Frame | undefined>(
    parent && parent !== skipped ? [[parent, undefined]] : [],
  );
  for (const [frame] of waitsFor) {
    if (frame === target) {
      const own = pathTo(parent).filter(({ key }) => key);
      const path = [...own, target.plan];
      for (let next = target; !own.includes(next.plan); path.push(next.plan))
        next = waitsFor.get(next)!;
      return path.slice(0, path.findIndex((plan, i) => plan.key && path.indexOf(plan) < i) + 1);
    }
    for (const next of [frame.parent, ...(frame.waiters ?? NO_DEPS)]) {
      if (next && !next.done && next !== skipped && !waitsFor.has(next)) waitsFor.set(next, frame);
    }
  }
  return undefined;
}

function cycleError(path: readonly Plan[], parent: Frame | undefined): Error {
  return fail(circular(path.at(-1)!), path.at(-1)!, parent, { path });
}

/** Notes that the asker waits for `target`, unless `target` already waits for it. */
export function startWaiting(target: Frame, by: Asker): void {
  const { frame: parent, call } = by;
  // What the same call has suspended was done asking before `parent` could be waited for.
  const cycle =
    target.call !== call && cycleThrough(target, parent, currentContext<CallContext>()?.server);
  if (cycle) throw cycleError(cycle, parent);
  requireWait(target.plan, by);
  if (parent) (target.waiters ??= []).push(parent);
}

/** A failure that is shared shows each caller its own path. */
function rerouted(error: unknown, plan: Plan, parent: Frame | undefined): unknown {
  if (!(error instanceof ResolutionError) || error.code === 'CIRCULAR_DEPENDENCY') return error;
  const from = error.chain.indexOf(plan.key!);
  if (from < 0 || (from === 0 && !parent)) return error;
  const chain = [...chainTo(plan, parent), ...error.chain.slice(from + 1)];
  const copy = resolutionError(error.fault, chain, 'cause' in error ? error : undefined);
  // A listener may have added to it, as an adapter adds the status of an HTTP error.
  return Object.assign(copy, error, copy.message === error.message && { stack: error.stack });
}

/** The result of `source`, for another part of the same call that asks for `plan`. */
export function share(source: Pending, plan: Plan, parent: Frame | undefined): Pending {
  const copy = new Pending();
  source.take((hasFailed, result) =>
    copy.settle(hasFailed, hasFailed ? rerouted(result, plan, parent) : result),
  );
  return copy;
}

/** How long a request waits for the factory of its own server, which may be waiting for it in turn. */
const WARM_UP_MS = 30_000;

/** Shares the result of a construction that is under way. */
export function join(target: Frame, by: Asker): Pending {
  startWaiting(target, by);
  const source = target.pending!;
  if (target.call === by.call) return share(source, target.plan, by.frame);
  const relay = new Pending();
  const { server } = currentContext<CallContext>() ?? {};
  const cycle = server && !server.done ? cycleThrough(target, server) : undefined;
  const stopTimer =
    cycle && afterTimeout(WARM_UP_MS, () => relay.settle(true, cycleError(cycle, by.frame)));
  void source.settled().then(() => {
    stopTimer?.();
    relay.settle(source.hasFailed, source.result);
  });
  return share(relay, target.plan, by.frame);
}
