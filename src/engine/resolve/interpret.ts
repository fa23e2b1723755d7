import { storage } from '../../context/ambient.js';
import { isPromise, noop, tagOf } from '../../context/promises.js';
import { state } from '../../context/state.js';
import { isPlainlyOpen } from '../../lifecycle/admit.js';
import { alwaysDisposes, isFactory } from '../../providers/recipe.js';
import {
  isOver,
  layerFor,
  layersUsed,
  variantOf,
  withoutLayers,
  type Layer,
} from '../overrides/layers.js';
import { depsOf, type Plan } from '../registry/plan.js';
import { contextFor, invoke, makerOf } from './construct.js';
import { boxOf, join, pending, requireWait, startWaiting, suspend, takePending } from './flight.js';
import { abort, openFrame, type Box, type Call, type Frame } from './frame.js';
import { Gathering } from './gathering.js';
import { asSeenBy, requireHome, requireOwner, requireUnspent, requireUsable } from './home.js';
import { keep } from './keep.js';
import type { ScopeState } from './scope-state.js';
import { isStored, load } from './store.js';

// These functions recur once per provider, and a chain of 1,000 must fit on the stack even when it
// runs through factories. So they keep few locals, and leave all else to calls that return.

/** The value of `plan`, unless the call waits and something is async: see `takePending`. */
export function resolve(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): unknown {
  const value = obtain(plan, scope, parent, call);
  return hasOpened() ? build(value as Frame) : value;
}

let opened = false;

/** Whether what `obtain` has just returned is a construction to run, rather than a value. */
export function hasOpened(): boolean {
  const result = opened;
  opened = false;
  return result;
}

function open(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): Frame {
  const frame = openFrame(plan, scope, parent, call);
  opened = true;
  return frame;
}

/** Runs a construction. `args` is given when it is resumed after waiting for them. */
export function build(frame: Frame, args?: unknown[]): unknown {
  const outer = state.frame;
  state.busy++;
  try {
    args ??= gather(frame);
    if (args === undefined) return undefined;
    state.frame = frame;
    const context = contextFor(frame);
    const result =
      context !== undefined
        ? storage.run(context, makerOf(frame.plan), ...args)
        : invoke(frame.plan, args);
    return finish(frame, result);
  } catch (thrown) {
    // A construction that `get` cannot wait for goes on.
    throw frame.flight ? thrown : abort(frame, thrown, args !== undefined);
  } finally {
    state.frame = outer;
    state.busy--;
  }
}

/** The arguments of a construction, or nothing if it has been suspended to wait for them. */
function gather(frame: Frame): unknown[] | undefined {
  const deps = depsOf(frame.plan);
  const args = new Array<unknown>(deps.length);
  let gathering: Gathering | undefined;
  for (let i = 0; i < deps.length; i++) {
    const dep = deps[i]!;
    const isReady = dep.built && frame.call.layers === undefined;
    let value = isReady ? dep.value : obtain(dep, frame.scope, frame, frame.call);
    if (hasOpened()) value = build(value as Frame);
    if (state.pending !== undefined)
      (gathering ??= new Gathering(frame, args, build)).add(i, takePending());
    else args[i] = value;
  }
  return gathering === undefined ? args : suspend(frame, gathering.promise);
}

/**
 * Gives the value of `plan` if there is nothing to build. Otherwise it gives an open frame, for
 * `build` to run. A recipe's `read` may pass the step on to another plan by returning this.
 */
export function obtain(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): unknown {
  const { recipe } = plan;
  const layer = call.layers && layerFor(plan, call.layers);
  if (layer) {
    return recipe.kind === 'list' && !Array.isArray(layer.value) ? [layer.value] : layer.value;
  }
  if (recipe.read !== undefined) return recipe.read(plan, scope, parent, call);
  if (recipe.lifetime === 'singleton') {
    const { built, active, registry } = plan;
    const isFirst = !built && active === 0 && call.layers === undefined && isPlainlyOpen(registry);
    return isFirst
      ? open(plan, undefined, parent, call)
      : obtainShared(plan, undefined, parent, call);
  }
  if (recipe.lifetime === 'scoped') {
    const home = requireHome(plan, scope, parent, call);
    return obtainShared(asSeenBy(home, plan), home, parent, call);
  }
  if (alwaysDisposes(recipe)) requireOwner(plan, scope, parent, call);
  if (recipe.async) requireWait(plan, parent, call);
  return open(plan, scope, parent, call);
}

function obtainShared(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): unknown {
  const used = layersUsed(plan, call.layers);
  const variant = variantOf(used);
  if (isStored(plan, scope, variant)) return load(plan, scope, variant);
  const home = scope ?? plan.registry;
  // A scoped instance's home has been checked already.
  if (scope === undefined) requireUsable(home, plan, parent, call);
  if (home.disposal !== undefined || used.length > 0) requireUnspent([home, ...used], plan, parent);
  const other = plan.active > 0 ? flightFor(plan, scope, variant) : undefined;
  if (other) {
    const isAlike = variantOf(other.call.layers) === variantOf(call.layers);
    return isAlike ? join(other, parent, call) : retryAfter(other, parent, call);
  }
  return open(plan, scope, parent, call);
}

/** The construction under way that may turn out to be the instance of that variant. */
function flightFor(plan: Plan, scope: ScopeState | undefined, variant: string): Frame | undefined {
  const flights = (scope ?? plan.registry).holdings?.flights?.get(plan);
  for (const other of flights?.list() ?? []) {
    if (variantOf(layersUsed(plan, other.call.layers)) === variant) return other;
  }
  return undefined;
}

/**
 * For a caller whose overrides differ from those of the construction `other`, when so far as is
 * known none of them matters to it. Joining could hand over the wrong mock, and building again
 * could double an unrelated singleton. So the caller looks again once the construction has ended
 * or has revealed another dependency.
 */
function retryAfter(other: Frame, parent: Frame | undefined, call: Call): unknown {
  startWaiting(other, parent, call);
  const { promise, waiters } = other.flight!;
  let wake = noop;
  const woken = new Promise<void>((resolve) => state.edgeWaiters.add((wake = resolve)));
  promise.then(
    () => wake(),
    () => wake(),
  );
  return pending(
    woken.then(() => {
      state.edgeWaiters.delete(wake);
      waiters?.delete(parent!);
      // A start that has failed meanwhile begins nothing more.
      if (!parent && call.journal?.disposal) return [undefined];
      const isGone = (layer: Layer): boolean =>
        isOver(layer) && !parent?.call.layers?.includes(layer);
      return boxOf(resolve(other.plan, other.scope, parent, withoutLayers(call, isGone)));
    }),
  );
}

function keepLater(this: Frame, value: unknown): Box {
  try {
    return [keep(this, value)];
  } catch (thrown) {
    throw abort(this, thrown, true);
  }
}

function abortLater(this: Frame, thrown: unknown): never {
  throw abort(this, thrown, true);
}

/** Takes what a constructor or a factory returned. */
export function finish(frame: Frame, result: unknown): unknown {
  const { recipe } = frame.plan;
  if (isFactory(recipe)) {
    if ((recipe.async && tagOf(recipe.make) === 'AsyncFunction') || isPromise(result)) {
      // Compiled graphs have taken it for synchronous.
      if (recipe.async === false) frame.plan.registry.root.changed();
      recipe.async = true;
      return suspend(
        frame,
        Promise.resolve(result).then(keepLater.bind(frame), abortLater.bind(frame)),
      );
    }
    recipe.async ??= false;
  }
  return keep(frame, result);
}
