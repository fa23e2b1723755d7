import { DIError } from './errors.js';

/** A public function that is running. */
export type Called = (...args: never[]) => unknown;

const restacked = /* @__PURE__ */ new WeakSet<object>();

function needsStack(error: unknown): error is Error {
  return error instanceof DIError && !restacked.has(error);
}

/** Makes the stack of our own error start at the call of `called`. The innermost call wins. */
export function restack(error: unknown, called: Called): unknown {
  if (needsStack(error)) {
    restacked.add(error);
    Error.captureStackTrace?.(error, called);
  }
  return error;
}

/** A rejection with `error`, whose stack then starts at the functions that await it. */
export async function rejection(error: unknown): Promise<never> {
  // By the second turn, the promise that the caller was given has adopted this one.
  if (needsStack(error)) await Promise.resolve().then();
  throw restack(error, rejection);
}
