import { storage } from '../context/ambient.js';
import { isPromise, noop } from '../context/promises.js';
import { state } from '../context/state.js';
import { disposed } from '../errors/errors.js';
import { alwaysDisposes, isFactory } from '../providers/recipe.js';
import { contextFor, invoke, makerOf } from './construct.js';
import { boxOf, join, pending, requireWait, startWaiting, suspend, takePending } from './flight.js';
import { abort, chainTo, openFrame, type Call, type Frame } from './frame.js';
import { asSeenBy, requireHome, requireOwner, requireUsable } from './home.js';
import { keep } from './keep.js';
import { isOver, layerFor, layersUsed, variantOf } from './layers.js';
import { depsOf, type Plan } from './plan.js';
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
  const frame = takeOpened();
  return frame === undefined ? value : build(frame);
}

/** The construction that `obtain` has just opened. */
export function takeOpened(): Frame | undefined {
  const frame = opened;
  opened = undefined;
  return frame;
}

/** Runs a construction. `args` is given when it is resumed after waiting for them. */
export function build(frame: Frame, args?: unknown[]): unknown {
  const outer = state.frame;
  state.frame = frame;
  try {
    args ??= gather(frame);
    if (args === undefined) return undefined;
    const context = contextFor(frame);
    const result = context
      ? storage.run(context, makerOf(frame.plan), ...args)
      : invoke(frame.plan, args);
    return finish(frame, result);
  } catch (thrown) {
    // A construction that `get` cannot wait for goes on.
    throw frame.flight ? thrown : abort(frame, thrown, args !== undefined);
  } finally {
    state.frame = outer;
  }
}

/** The arguments of a construction, or nothing if it has been suspended to wait for them. */
function gather(frame: Frame): unknown[] | undefined {
  const deps = depsOf(frame.plan);
  const args = new Array<unknown>(deps.length);
  let waits: Promise<unknown>[] | undefined;
  for (let i = 0; i < deps.length; i++) {
    const dep = deps[i]!;
    const isReady = dep.built && frame.call.layers === undefined;
    let value = isReady ? dep.value : obtain(dep, frame.scope, frame, frame.call);
    if (opened !== undefined) value = build(takeOpened()!);
    if (state.pending !== undefined) (waits ??= []).push(fillLater(args, i));
    else args[i] = value;
  }
  if (waits === undefined) return args;
  resumeLater(frame, waits, args);
  return undefined;
}

/** The second result of `obtain`, taken at once by `resolve`. */
let opened: Frame | undefined;

/**
 * Gives the value of `plan` if there is nothing to build. Otherwise it opens the construction, for
 * `resolve` to run. A recipe's `read` may pass the step on to another plan by returning this.
 */
export function obtain(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): unknown {
  const { recipe } = plan;
  const layer = call.layers && layerFor(plan, call.layers);
  if (layer)
    return recipe.kind === 'list' && !Array.isArray(layer.value) ? [layer.value] : layer.value;
  if (recipe.read) return recipe.read(plan, scope, parent, call);

  if (recipe.lifetime === 'transient') {
    if (alwaysDisposes(recipe)) requireOwner(plan, scope, parent, call);
    if (recipe.async) requireWait(plan, parent, call);
  } else {
    scope = recipe.lifetime === 'scoped' ? requireHome(plan, scope, parent, call) : undefined;
    if (scope) plan = asSeenBy(scope, plan);
    const variant = call.layers ? variantOf(layersUsed(plan, call.layers)) : '';
    if (isStored(plan, scope, variant)) return load(plan, scope, variant);
    const home = scope ?? plan.registry;
    requireUsable(home, plan, parent, call);
    if (home.disposal?.spent.includes(plan)) throw disposed('instance', chainTo(plan, parent));
    const others = plan.active > 0 ? home.holdings?.flights?.get(plan) : undefined;
    if (others)
      for (const other of others) {
        if (other.scope !== scope) continue;
        const { layers } = other.call;
        if (variantOf(layers ?? []) === variantOf(call.layers ?? []))
          return join(other, parent, call);
        if (variantOf(layersUsed(plan, layers)) === variant) return retryAfter(other, parent, call);
      }
  }
  opened = openFrame(plan, scope, parent, call);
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
      waiters.delete(parent!);
      const layers = call.layers?.filter((layer) => !isOver(layer));
      const again = { ...call, layers: layers?.length ? layers : undefined };
      return boxOf(resolve(other.plan, other.scope, parent, again));
    }),
  );
}

function fillLater(values: unknown[], i: number): Promise<unknown> {
  const filled = takePending().then(([value]) => void (values[i] = value));
  // A later sibling may throw before anything waits for this one.
  filled.catch(noop);
  return filled;
}

function resumeLater(frame: Frame, waits: Promise<unknown>[], args: unknown[]): void {
  const work = Promise.all(waits).then(
    () => {
      return boxOf(build(frame, args));
    },
    (error: unknown) => {
      throw abort(frame, error, false);
    },
  );
  suspend(frame, work);
}

/** Takes what a constructor or a factory returned. */
export function finish(frame: Frame, result: unknown): unknown {
  const { recipe } = frame.plan;
  if (isFactory(recipe)) {
    if (isPromise(result)) {
      // Compiled graphs have taken it for synchronous.
      if (recipe.async === false) frame.plan.registry.root.changed();
      recipe.async = true;
      return suspend(
        frame,
        Promise.resolve(result).then((value) => [keep(frame, value)]),
      );
    }
    recipe.async ??= false;
  }
  return keep(frame, result);
}
