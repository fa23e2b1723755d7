import { holdContext, releaseContext } from '../../context/ambient.js';
import { noop } from '../../context/promises.js';
import { state } from '../../context/state.js';
import { ResolutionError, resolutionError } from '../../errors/errors.js';
import { hold, letGo } from '../../lifecycle/holdings.js';
import type { Owner } from '../../lifecycle/owner.js';
import { SmallSet } from '../../lifecycle/small-set.js';
import type { Plan } from '../registry/plan.js';
import { chainTo, fail, keysOf, pathTo } from './chain.js';
import { circular, notReady } from './faults.js';
import type { Box, Call, Frame } from './frame.js';

/** The part of a construction that outlasts the call that began it. */
export interface Flight {
  readonly promise: Promise<Box>;
  /** Those whose disposal waits for it. */
  readonly owners: readonly Owner[];
  /** The constructions, besides its parent, that wait for it. */
  waiters: Set<Frame> | undefined;
}

/**
 * A step that has to wait leaves its promise in `state.pending` and returns nothing, since any
 * marker that it returned would have to be told from a user's value. Its caller takes the promise
 * at once, and must handle its rejection.
 */
export function takePending(): Promise<Box> {
  const promise = state.pending!;
  state.pending = undefined;
  return promise;
}

export function boxOf(result: unknown): Box | Promise<Box> {
  return state.pending ? takePending() : [result];
}

export function pending(promise: Promise<Box>): undefined {
  state.pending = promise;
}

export function requireWait(plan: Plan, parent: Frame | undefined, call: Call): void {
  if (!call.wait) throw fail(notReady(plan), plan, parent);
}

/**
 * Lets `frame` go on in the background, whether or not its caller waits. `promise` settles only once
 * the frame has been closed.
 */
export function suspend(frame: Frame, promise: Promise<Box>): undefined {
  // It has already waited for its dependencies, and that promise takes this one in.
  if (frame.flight) return pending(promise);
  const { plan, scope, call } = frame;
  // Nobody is going to wait for it.
  if (!call.wait) promise.catch(noop);
  const owners: Owner[] = [scope ?? plan.registry];
  if (call.layers) owners.push(...call.layers);
  if (scope && scope.registry !== plan.registry) owners.push(plan.registry);
  if (call.journal) owners.push(call.journal);
  frame.flight = { promise, owners, waiters: undefined };
  for (const owner of owners) {
    if (owner.closed) continue;
    const flights = (hold(owner).flights ??= new Map());
    if (!flights.has(plan)) flights.set(plan, new SmallSet());
    flights.get(plan)!.add(frame);
  }
  state.busy++;
  holdContext();
  requireWait(plan, frame.parent, call);
  return pending(promise);
}

export function dropFlight(frame: Frame, owner: Owner): void {
  const flights = owner.holdings?.flights;
  const frames = flights?.get(frame.plan);
  frames?.delete(frame);
  if (frames?.size === 0) flights!.delete(frame.plan);
  letGo(owner);
}

export function land(frame: Frame): void {
  const { owners, waiters } = frame.flight!;
  for (const owner of owners) dropFlight(frame, owner);
  waiters?.clear();
  frame.flight = undefined;
  state.busy--;
  releaseContext();
}

/**
 * Notes that `parent` waits for `target`, unless `target` already waits for `parent`. That can run
 * through other callers' constructions, so the search follows waiters as well as parents.
 */
export function startWaiting(target: Frame, parent: Frame | undefined, call: Call): void {
  const waitsFor = new Map<Frame, Frame | undefined>(parent && [[parent, undefined]]);
  for (const [frame] of waitsFor) {
    if (frame === target) {
      const own = pathTo(parent);
      const path = [...own, target.plan];
      for (let next = target; !own.includes(next.plan); path.push(next.plan)) {
        next = waitsFor.get(next)!;
      }
      path.length = path.findIndex((plan, i) => plan.key && path.indexOf(plan) < i) + 1;
      const repeated = path.at(-1)!;
      throw fail(circular(repeated), repeated, parent, undefined, 0, keysOf(path));
    }
    for (const next of [frame.parent, ...(frame.flight?.waiters ?? [])]) {
      if (next && !next.done && !waitsFor.has(next)) waitsFor.set(next, frame);
    }
  }
  requireWait(target.plan, parent, call);
  if (parent) (target.flight!.waiters ??= new Set()).add(parent);
}

/** Shares the result of another caller's construction. A failure shows this caller's own path. */
export function join(target: Frame, parent: Frame | undefined, call: Call): undefined {
  startWaiting(target, parent, call);
  const { plan } = target;
  return pending(
    target.flight!.promise.catch((error: unknown) => {
      if (!(error instanceof ResolutionError) || error.code === 'CIRCULAR_DEPENDENCY') throw error;
      const from = error.chain.indexOf(plan.key!);
      if (from < 0 || (from === 0 && !parent)) throw error;
      const chain = [...chainTo(plan, parent), ...error.chain.slice(from + 1)];
      throw resolutionError(error.fault, chain, 'cause' in error ? error : undefined);
    }),
  );
}
