import {
  amend,
  currentContext,
  holdContext,
  releaseContext,
  storage,
  type Context,
} from '../context/ambient.js';
import { isPromise, noop } from '../context/promises.js';
import { state } from '../context/state.js';
import { disposed } from '../errors/errors.js';
import { alwaysDisposes, gathers, isFactory, runsUserCode } from '../providers/recipe.js';
import {
  boxOf,
  join,
  PENDING,
  pending,
  requireWait,
  startWaiting,
  suspend,
  takePending,
} from './flight.js';
import { abort, chainTo, openFrame, type Call, type Frame } from './frame.js';
import { asSeenBy, requireHome, requireOwner } from './home.js';
import { keep } from './keep.js';
import { layerFor, layersUsed, variantOf } from './layers.js';
import { ABSENT, depsOf, type Plan } from './plan.js';
import type { ScopeState } from './scope-state.js';
import { load } from './store.js';
import { visibleAmbient } from './view.js';

// These functions recur once per provider, and a chain of 1,000 must fit on the stack even when it
// runs through factories. So they keep few locals, and leave all else to calls that return.

/** The value of `plan`, or `PENDING` if the call waits and something is async. */
export function resolve(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): unknown {
  const found = obtain(plan, scope, parent, call);
  const frame = opened;
  if (frame === undefined) return found;
  opened = undefined;

  const outer = state.frame;
  state.frame = frame;
  let args: unknown[] | undefined;
  try {
    args = gather(frame);
    return args ? finish(frame, construct(frame, args)) : PENDING;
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
    let { value } = deps[i]!;
    if (value === ABSENT || frame.call.layers)
      value = resolve(deps[i]!, frame.scope, frame, frame.call);
    if (value === PENDING) (waits ??= []).push(fillLater(args, i));
    else args[i] = value;
  }
  if (waits === undefined) return args;
  resumeLater(frame, waits, args);
  return undefined;
}

/** The second result of `obtain`, taken at once by `resolve`. */
let opened: Frame | undefined;

/** Gives the value of `plan` if there is nothing to build. Otherwise opens its construction. */
function obtain(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): unknown {
  const { recipe } = plan;
  const layer = call.layers && layerFor(plan, call.layers);
  if (layer) return layer.value;
  if (recipe.read) return recipe.read(plan, scope, parent, call);

  if (recipe.lifetime === 'transient') {
    if (alwaysDisposes(recipe)) requireOwner(plan, scope, parent, call);
    if (recipe.async) requireWait(plan, parent, call);
  } else {
    scope = recipe.lifetime === 'scoped' ? requireHome(plan, scope, parent, call) : undefined;
    if (scope) plan = asSeenBy(scope, plan);
    const variant = call.layers ? variantOf(layersUsed(plan, call.layers)) : '';
    const value = load(plan, scope, variant);
    if (value !== ABSENT) return value;
    const home = scope ?? plan.registry;
    if (home.closed || home.disposal?.spent.has(plan)) {
      throw disposed(home.closed ? home.label : 'instance', chainTo(plan, parent));
    }
    const others = plan.active > 0 ? home.holdings?.flights.get(plan) : undefined;
    for (const other of others ?? []) {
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
      const layers = call.layers?.filter(({ ended }) => !ended);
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
      state.frame = frame;
      try {
        return boxOf(finish(frame, construct(frame, args)));
      } finally {
        state.frame = undefined;
      }
    },
    (error: unknown) => {
      throw abort(frame, error, false);
    },
  );
  suspend(frame, work);
}

/**
 * The context that the user's code must run in, if the caller's will not do. An async factory has
 * to be known again after an `await`, and nothing that an instance starts may inherit a scope that
 * the instance does not belong to.
 */
function contextFor(frame: Frame): Context | undefined {
  const { plan, scope, holder } = frame;
  const { recipe } = plan;
  const context = currentContext();
  // Once a factory has proved synchronous, it is not worth switching async context on for.
  const mayAwait = isFactory(recipe) && (recipe.async !== false || state.ambientUsed);
  if (!(mayAwait || context) || !runsUserCode(recipe)) return undefined;
  let ambient = context?.ambient;
  if (holder && !scope) ambient = undefined;
  else if (ambient && scope && visibleAmbient(plan.registry, context)?.scope !== scope) {
    ambient = { scope, at: 0 };
  }
  if (!(mayAwait || context?.frame || ambient !== context?.ambient)) return undefined;
  // This keeps it on to the end of the tick, by when a construction that waits holds it itself.
  holdContext();
  releaseContext();
  return amend({ ambient, frame });
}

function construct(frame: Frame, args: unknown[]): unknown {
  const context = contextFor(frame);
  if (context === undefined) return invoke(frame.plan, args);
  return frame.plan.recipe.kind === 'class'
    ? storage.run(context, invoke, frame.plan, args)
    : storage.run(context, frame.plan.recipe.make!, ...(args as never[]));
}

function invoke({ recipe }: Plan, args: unknown[]): unknown {
  const make = recipe.make as { (...args: unknown[]): unknown; new (...args: unknown[]): unknown };
  if (recipe.kind !== 'class') return gathers(recipe) ? make(args) : make(...args);
  switch (args.length) {
    case 0:
      return new make();
    case 1:
      return new make(args[0]);
    case 2:
      return new make(args[0], args[1]);
    case 3:
      return new make(args[0], args[1], args[2]);
    default:
      return new make(...args);
  }
}

/** Takes what a constructor or a factory returned. */
export function finish(frame: Frame, result: unknown): unknown {
  const { recipe } = frame.plan;
  if (isFactory(recipe)) {
    if (isPromise(result)) {
      // Compiled graphs have taken it for synchronous.
      if (recipe.async === false) frame.plan.registry.root.version++;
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
