import { currentContext, type Context } from '../../context/ambient.js';
import { noop } from '../../context/promises.js';
import { state } from '../../context/state.js';
import { DIError, ResolutionError } from '../../errors/errors.js';
import { reasonOf } from '../../errors/wording.js';
import type { Instance, Owner } from '../../lifecycle/owner.js';
import { runsUserCode } from '../../providers/recipe.js';
import { shareWithLayers, type Layer } from '../overrides/layers.js';
import type { Plan } from '../registry/plan.js';
import { fail } from './chain.js';
import { emit, isWatched, now } from './events.js';
import { circular, failed, TOO_DEEP } from './faults.js';
import { land, type Flight } from './flight.js';
import type { ScopeState } from './scope-state.js';

/** The terms of one call into a container. They hold for all that it builds. */
export interface Call {
  /** Whether the caller can wait for async providers. */
  readonly wait: boolean;
  readonly layers: readonly Layer[] | undefined;
  /** The `start()` that takes back these singletons if it fails. */
  readonly journal: Owner | undefined;
  /** The plans further up that must also record what is asked for at run time. */
  readonly witnesses: readonly Plan[] | undefined;
  /** When the outermost call began. */
  readonly since: number;
}

/** The terms of a call that does not wait, and that has no caller and no overrides. */
export function plainCall(since: number): Call {
  return { wait: false, layers: undefined, journal: undefined, witnesses: undefined, since };
}

/** One construction under way. */
export interface Frame {
  readonly plan: Plan;
  /** The scope that it resolves in. A singleton, and a transient built for one, has none. */
  readonly scope: ScopeState | undefined;
  /** Replaced when an override ends that it has not used. */
  call: Call;
  /** Dropped when it is done: what a factory leaves running must not hold a request's frames. */
  parent: Frame | undefined;
  /** The nearest singleton or scoped construction, this one included. */
  holder: Frame | undefined;
  readonly depth: number;
  /** When it began. */
  at: number;
  done: boolean;
  /** When it began in real time, if anything is listening. */
  began: number;
  /** Set once it has to wait. */
  flight: Flight | undefined;
  /** Under overrides: the disposable transients that were built for it. */
  parts: Instance[] | undefined;
  /** Under overrides, once a shared instance is built: those that it was built for. */
  used: readonly Layer[] | undefined;
}

/** Carries a value through a promise, which would otherwise unwrap a thenable. */
export type Box = readonly [value: unknown];

/** Counts the engine's own steps too, of which a provider can add two. */
const MAX_DEPTH = 3100;
/** A stack that overflows above this depth was filled by a factory, not by the chain. */
const SHALLOW = 100;

/** The construction that the running code is part of. */
export function currentFrame(context: Context | undefined): Frame | undefined {
  const frame = state.frame ?? state.shortcut?.frame() ?? context?.frame;
  return frame?.done ? undefined : frame;
}

/** The same, for callers that need no context otherwise. It is quick while nothing is being built. */
export function runningFrame(): Frame | undefined {
  return state.busy > 0 ? currentFrame(currentContext()) : undefined;
}

export function openFrame(
  plan: Plan,
  scope: ScopeState | undefined,
  parent: Frame | undefined,
  call: Call,
): Frame {
  const depth = parent ? parent.depth + 1 : 1;
  if (plan.active > 0 || depth > MAX_DEPTH) requireProgress(plan, parent, depth);
  const frame: Frame = {
    plan,
    scope,
    call,
    parent,
    holder: parent?.holder,
    depth,
    at: state.clock,
    done: false,
    began: 0,
    flight: undefined,
    parts: undefined,
    used: undefined,
  };
  if (plan.recipe.lifetime !== 'transient') frame.holder = frame;
  plan.active++;
  if (isWatched(plan.registry)) begin(frame);
  return frame;
}

function requireProgress(plan: Plan, parent: Frame | undefined, depth: number): void {
  if (!plan.key) return;
  for (let frame = parent; frame && !frame.done; frame = frame.parent) {
    if (frame.plan === plan) throw fail(circular(plan), plan, parent);
  }
  if (depth > MAX_DEPTH) throw fail(TOO_DEEP, plan, parent);
}

function begin(frame: Frame): void {
  if (!runsUserCode(frame.plan.recipe)) return;
  frame.began = now();
  emit('begin', frame.plan, frame.parent, 0, undefined, frame);
}

export function closeFrame(frame: Frame, signal?: 'create' | 'abort', error?: unknown): void {
  if (frame.done) return;
  const { plan, parent } = frame;
  frame.done = true;
  frame.parent = undefined;
  plan.active--;
  if (frame.parts) for (const part of frame.parts.splice(0)) shareWithLayers(part, frame);
  if (frame.flight) land(frame);
  if (frame.began && signal) emit(signal, plan, parent, frame.began, error, frame);
}

/** No regular expression here: compiling one on a full stack kills the process. */
function isStackOverflow(thrown: unknown): boolean {
  const reason = reasonOf(thrown);
  return reason.includes('call stack size') || reason.includes('too much recursion');
}

/** Ends a construction that threw, and gives the error to pass on. Only the first wraps it. */
export function abort(frame: Frame, thrown: unknown, fromProvider: boolean): unknown {
  const { plan, parent, began } = frame;
  // A stack overflow can strike between a step that waits and its caller taking the promise.
  state.pending?.catch(noop);
  state.pending = undefined;
  let error = thrown;
  const isOurs =
    thrown instanceof ResolutionError ||
    (thrown instanceof DIError && (!fromProvider || thrown.code === 'DISPOSED'));
  if (!isOurs && plan.key) {
    const tooDeep = frame.depth > SHALLOW && isStackOverflow(thrown);
    const fault = tooDeep ? TOO_DEEP : failed(plan, reasonOf(thrown));
    error = fail(fault, plan, parent, { cause: thrown }, began);
  }
  closeFrame(frame, 'abort', error);
  return error;
}
