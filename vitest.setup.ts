// Runs before each test file that shares its process with others, and gives it a new copy of the
// package, as if the process were new.
import type { AsyncLocalStorage } from 'node:async_hooks';
import { vi } from 'vitest';

const globals = globalThis as Record<symbol, { parts: Map<string, unknown> }>;

for (const slot of Object.getOwnPropertySymbols(globalThis)) {
  if (!slot.description?.startsWith('tenon-di.state')) continue;
  // A storage that is left on would slow every later `await`.
  (globals[slot].parts.get('storage') as Partial<AsyncLocalStorage> | undefined)?.disable?.();
  delete globals[slot];
}
vi.useRealTimers().restoreAllMocks().unstubAllGlobals().unstubAllEnvs().resetModules();
