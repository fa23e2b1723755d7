import { DIError } from './errors.js';

/**
 * The public function that the user has called, such as `get`. Stack traces start at its caller.
 */
export type Called = (...args: never[]) => unknown;

const restacked = /* @__PURE__ */ new WeakSet<object>();

function needsStack(error: unknown): error is Error {
  return error instanceof DIError && !restacked.has(error);
}

/**
 * Removes the engine's frames from the stack of a `DIError`, so that it starts where the user
 * called `called`. An error that passes through several public calls keeps the innermost one.
 */
export function restack(error: unknown, called: Called): unknown {
  if (needsStack(error)) {
    restacked.add(error);
    Error.captureStackTrace?.(error, called);
  }
  return error;
}

/** Rejects with `error`, whose stack then starts at the functions that await the promise. */
export async function rejection(error: unknown): Promise<never> {
  // V8 can name those functions only once the caller's promise has adopted this one, two turns on.
  if (needsStack(error)) await Promise.resolve().then();
  throw restack(error, rejection);
}
