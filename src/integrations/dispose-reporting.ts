import type { Scope } from '../container/scope.js';

/** Passes `error` to `onError`, or else to the console. The promise never rejects. */
export async function report(
  error: unknown,
  onError: (error: unknown) => unknown = console.error,
): Promise<void> {
  try {
    await onError(error);
  } catch (thrown) {
    console.error('A tenon-di onError threw:', thrown, 'while handling:', error);
  }
}

/** Disposes a scope that no caller waits for, and reports a failure. The promise never rejects. */
export function disposeReporting(
  scope: Scope,
  onError?: (error: unknown) => unknown,
): Promise<void> {
  return scope.dispose().catch((error: unknown) => report(error, onError));
}
