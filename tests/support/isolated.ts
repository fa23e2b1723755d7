import { vi } from 'vitest';
import { state } from '../../src/context/state.js';

/**
 * Loads the package as a new process would, on a runtime whose AsyncLocalStorage is `AsyncStorage`.
 * Copies share their state through `globalThis`, so that is hidden while the new one loads.
 */
export async function loadIsolated(AsyncStorage: unknown): Promise<typeof import('tenon-di')> {
  const globals = globalThis as Record<symbol, unknown>;
  const slot = Object.getOwnPropertySymbols(globalThis).find((name) => globals[name] === state)!;
  delete globals[slot];
  vi.resetModules();
  vi.doMock('#async-storage', () => ({ AsyncStorage }));
  try {
    const tenon = await import('tenon-di');
    (globals[slot] as typeof state).hotAfter = state.hotAfter;
    return tenon;
  } finally {
    globals[slot] = state;
    vi.doUnmock('#async-storage');
  }
}
