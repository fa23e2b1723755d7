import type { Scope } from '../container/scope.js';
import { DONE } from '../lifecycle/dispose.js';

/**
 * Disposes a scope that no caller waits for. A failure goes to `onError`, or else to the console:
 * the promise never rejects.
 */
export function disposeReporting(
  scope: Scope,
  onError: (error: unknown) => unknown = (error) => console.error(error),
): Promise<void> {
  const disposal = scope.dispose();
  // Each promise is costly while async context is on.
  if (disposal === DONE) return DONE;
  return disposal.catch(async (error: unknown) => {
    try {
      await onError(error);
    } catch (thrown) {
      console.error('A tenon-di onError threw:', thrown, 'while handling:', error);
    }
  });
}
