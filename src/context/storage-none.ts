interface Hooks {
  readonly AsyncLocalStorage?: unknown;
}

const host = globalThis as Hooks & {
  process?: { getBuiltinModule?(id: string): Hooks | undefined };
};

/**
 * Browsers have no async context. But some edge runtimes offer it as a global, and a build for
 * browsers may be run by Node, as Jest's jsdom environment does.
 */
export const AsyncStorage: unknown =
  host.AsyncLocalStorage ?? host.process?.getBuiltinModule?.('node:async_hooks')?.AsyncLocalStorage;
