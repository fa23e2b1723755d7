import { DIError, ResolutionError } from '../errors/errors.js';
import { reasonOf } from '../errors/wording.js';
import { runsUserCode } from '../providers/definition.js';
import { circular, failed, TOO_DEEP } from '../registry/faults.js';
import type { Binding, Registry } from '../registry/registry.js';
import { currentAmbient } from './ambient.js';
import { emit, fail, hasListeners } from './events.js';
import { Frame, running, type ResolutionContext } from './frame.js';
import type { ScopeState } from './scope-state.js';
import { unsuspend } from './waiting.js';

/**
 * The most frames in one chain. Each provider may take up to three, with its lists and modifiers.
 */
const MAX_DEPTH = 3100;
/**
 * If the stack overflows with fewer frames than this, a factory is to blame, and not the depth of
 * the graph.
 */
const SHALLOW = 100;

/** Throws if `frame` closes a cycle, or lies too deep. */
function requireSoundPath({ binding, parent, depth }: Frame): void {
  if (!binding.key) return;
  for (let above = parent; above && !above.done; above = above.parent) {
    if (above.binding === binding) throw fail(circular(binding), binding, parent);
  }
  if (depth > MAX_DEPTH) throw fail(TOO_DEEP, binding, parent);
}

function reportBeginning(frame: Frame, began: number): void {
  if (!runsUserCode(frame.binding.definition)) return;
  frame.began = began || performance.now();
  emit('begin', frame.binding, frame.parent, 0, undefined, frame);
}

/**
 * Begins the construction of `binding`. Compiled code opens its frames late, and passes the real
 * time at which it `began`, in milliseconds.
 */
export function openFrame(
  binding: Binding,
  scope: ScopeState | undefined,
  by: ResolutionContext,
  began = 0,
): Frame {
  const frame = new Frame(binding, scope, by.frame, by.resolution);
  if (binding.active > 0 || frame.depth > MAX_DEPTH) requireSoundPath(frame);
  binding.active++;
  if (hasListeners(binding.registry)) reportBeginning(frame, began);
  return frame;
}

/** Ends a construction. With a `signal`, it tells the listeners that heard it begin. */
export function closeFrame(frame: Frame, signal?: 'create' | 'abort', error?: unknown): void {
  if (frame.done === true) return;
  const { binding, parent, began } = frame;
  frame.done = true;
  frame.parent = frame.args = undefined;
  binding.active--;
  if (frame.resolution.overrides !== undefined) running.overrider!.close(frame);
  if (frame.pending !== undefined) unsuspend(frame);
  if (began > 0 && signal) emit(signal, binding, parent, began, error, frame);
}

/** This must use no regular expression, because compiling one on a full stack kills the process. */
function isStackOverflow(thrown: unknown): boolean {
  const reason = reasonOf(thrown);
  return reason.includes('call stack size') || reason.includes('too much recursion');
}

/** Whether a provider has only let through an error that already names its own path. */
export function isContainerError(thrown: unknown): boolean {
  return (
    thrown instanceof ResolutionError || (thrown instanceof DIError && thrown.code === 'DISPOSED')
  );
}

function passesThrough({ registry }: Binding, thrown: unknown): boolean {
  try {
    return !!registry.settings.passThrough?.(thrown);
  } catch {
    // The predicate was not written for this error, which is reported as usual.
    return false;
  }
}

/** Reports what a provider threw, and returns the error that its caller receives. */
export function providerFailure(
  binding: Binding,
  parent: Frame | undefined,
  thrown: unknown,
  began = 0,
  where = '',
): unknown {
  if (!passesThrough(binding, thrown))
    return fail(failed(binding, where + reasonOf(thrown)), binding, parent, {
      cause: thrown,
      began,
    });
  emit('error', binding, parent, began, thrown);
  return thrown;
}

/**
 * Hands the error to the nearest container that has an adapter, unless it cannot become a reply: that
 * of `start()`, or of a job, whose scope lies in none that an adapter watches. With no scope at all,
 * the caller may be middleware ahead of the adapter.
 */
function tellAdapter({ binding, resolution, scope }: Frame, error: unknown): void {
  const innermost = scope ?? currentAmbient()?.scope;
  let watched = innermost;
  while (watched && !watched.onCutShort) watched = watched.outer;
  if (resolution.start || (innermost && !watched)) return;
  let registry: Registry | undefined = watched?.registry ?? binding.registry;
  while (registry && !registry.onProviderFailed) registry = registry.parent;
  registry?.onProviderFailed!(error);
}

/**
 * Ends a construction that failed, and returns the error for its dependent. `fromProvider` says
 * that this frame's own constructor or factory threw, and not a dependency. An error is wrapped
 * once, by the innermost frame that has a key.
 */
export function abort(frame: Frame, thrown: unknown, fromProvider: boolean): unknown {
  const { binding, parent, began } = frame;
  let error = thrown;
  const isFinal =
    isContainerError(thrown) ||
    (!fromProvider && (thrown instanceof DIError || passesThrough(binding, thrown)));
  if (!isFinal && binding.key) {
    error =
      frame.depth > SHALLOW && isStackOverflow(thrown)
        ? fail(TOO_DEEP, binding, parent, { cause: thrown, began })
        : providerFailure(binding, parent, thrown, began);
    tellAdapter(frame, error);
  }
  closeFrame(frame, 'abort', error);
  return error;
}
