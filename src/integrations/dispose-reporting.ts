import type { Scope } from '../container/scope.js';
import { DONE } from '../lifecycle/dispose.js';

function log(error: unknown): void {
  console.error(error);
}

/**
 * Disposes a scope that no caller waits for. A failure goes to `onError`, or else to the console:
 * the promise never rejects.
 */
export function disposeReporting(
  scope: Scope,
  onError: (error: unknown) => unknown = log,
): Promise<void> {
  const disposal = scope.dispose();
  // Each promise is costly while async context is on.
  return disposal === DONE ? DONE : reporting(disposal, onError);
}

function reporting(disposal: Promise<void>, onError: (error: unknown) => unknown): Promise<void> {
  return disposal.catch(async (error: unknown) => {
    try {
      await onError(error);
    } catch (thrown) {
      console.error('A tenon-di onError threw:', thrown, 'while handling:', error);
    }
  });
}
