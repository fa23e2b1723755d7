/** Browsers have no async context. Some edge runtimes offer it as a global. */
export const AsyncStorage: unknown = (globalThis as { AsyncLocalStorage?: unknown })
  .AsyncLocalStorage;
