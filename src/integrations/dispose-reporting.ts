import type { Scope } from '../container/scope.js';

/**
 * Disposes a scope that no caller waits for. A failure goes to `onError`, or else to the console:
 * the promise never rejects.
 */
export function disposeReporting(
  scope: Scope,
  onError: (error: unknown) => unknown = (error) => console.error(error),
): Promise<void> {
  return scope.dispose().catch(async (error: unknown) => {
    try {
      await onError(error);
    } catch (thrown) {
      console.error('A tenon-di onError threw:', thrown, 'while handling:', error);
    }
  });
}
