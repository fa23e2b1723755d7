import { AsyncLocalStorage } from 'node:async_hooks';

/** The runtime's async context. */
export const AsyncStorage: typeof AsyncLocalStorage | undefined = AsyncLocalStorage;
