import { requireOptions, wrongArgument } from '../errors/options.js';

/** The part of `AbortSignal` that the container uses. */
export interface Signal {
  readonly aborted: boolean;
  readonly reason?: unknown;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

/** The options of `dispose()` and `start()`. */
export interface Limits {
  /**
   * For `dispose`, the time limit of each disposer and each wait. For `start`, that of the whole
   * start.
   */
  readonly timeoutMs?: number | undefined;
  /** Limits the whole call. Once the signal is aborted, nothing more is waited for. */
  readonly signal?: Signal | undefined;
}

/** `setTimeout` fires at once for a longer delay. */
const LONGEST_TIMER = 2 ** 31 - 1;

export function requireMilliseconds(name: string, ms: unknown): void {
  if (typeof ms !== 'number' || !(ms >= 0)) {
    throw wrongArgument(name, ms, 'a number of milliseconds, 0 or more');
  }
}

export function requireLimits(call: string, limits: Limits | undefined): void {
  requireOptions(call, limits, ['timeoutMs', 'signal']);
  const { timeoutMs = 0, signal } = limits ?? {};
  requireMilliseconds('timeoutMs', timeoutMs);
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw wrongArgument('signal', signal, 'an AbortSignal');
  }
}

/** Calls `listener` after `ms`, if that is given. Returns a function that cancels the call. */
export function afterTimeout(
  ms: number | undefined,
  listener: () => void,
  keepsProcessAlive = true,
): (() => void) | undefined {
  if (ms === undefined || ms > LONGEST_TIMER) return undefined;
  const timer = setTimeout(listener, ms);
  if (!keepsProcessAlive) timer.unref?.();
  return () => clearTimeout(timer);
}

/**
 * Calls `listener` when `signal` is aborted, or now if it is. Returns a function that cancels the
 * call.
 */
export function afterAbort(
  signal: Signal | undefined,
  listener: () => void,
): (() => void) | undefined {
  if (!signal) return undefined;
  if (signal.aborted) listener();
  else signal.addEventListener('abort', listener);
  return () => signal.removeEventListener('abort', listener);
}
