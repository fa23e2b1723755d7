import { AsyncStorage } from '#async-storage';
import { shared, state } from './state.js';

/** What a call chain carries across `await`. The layers that use a field give it its type. */
export interface Context {
  ambient?: unknown;
  frame?: unknown;
  server?: unknown;
  overrides?: unknown;
  disposing?: unknown;
  container?: unknown;
  mark?: unknown;
}

export interface ContextStorage {
  getStore(): Context | undefined;
  run<A extends unknown[], R>(context: Context, fn: (...args: A) => R, ...args: A): R;
  enterWith?(context: Context): void;
  disable?(): void;
  /** Set where a context ends at the first `await`. */
  readonly syncOnly?: true;
}

function syncStorage(): ContextStorage {
  let current: Context | undefined;
  return {
    syncOnly: true,
    getStore: () => current,
    disable() {},
    run(context, fn, ...args) {
      const outer = current;
      current = context;
      try {
        return fn(...args);
      } finally {
        current = outer;
      }
    },
  };
}

export const storage: ContextStorage = shared('storage', () =>
  AsyncStorage ? new AsyncStorage<Context>() : syncStorage(),
);

export function currentContext<C extends Context>(): C | undefined {
  return state.contextOn ? (storage.getStore() as C | undefined) : undefined;
}

/** A copy of a context, to change before running something in it. */
export function copyContext<C extends Context>(context = currentContext<C>()): C {
  return {
    ambient: context?.ambient,
    frame: context?.frame,
    server: context?.server,
    overrides: context?.overrides,
    disposing: context?.disposing,
    container: context?.container,
    mark: context?.mark,
  } as C;
}

/**
 * Switches async context on until the matching `releaseContext()`. While it is on, Node 20 makes
 * every `await` in the process slower, so only a program with ambient scopes keeps it for good.
 */
export function holdContext(): void {
  state.contextHolds++;
  state.contextOn = true;
}

/** A program that has switched this often keeps building async providers. */
const FREQUENT = 32;
/** The real one, should a test install fake timers later. */
const startTimer = setTimeout;
let isCheckQueued = false;

function switchOffIfIdle(): void {
  isCheckQueued = false;
  if (state.contextHolds > 0 || state.contextStays) return;
  try {
    storage.disable!();
    state.contextOn = false;
    state.contextSwitches++;
  } catch {
    // workerd cannot switch it off, and charges nothing for it. Nor does it allow a timer while a
    // module loads, so this must not come round again.
    state.contextStays = true;
  }
}

export function releaseContext(): void {
  if (--state.contextHolds > 0 || state.contextStays || isCheckQueued) return;
  // Switching is slow too, so a burst of constructions shares one switch.
  isCheckQueued = true;
  if (state.contextSwitches >= FREQUENT && !storage.syncOnly) startTimer(switchOffIfIdle);
  else void Promise.resolve().then(switchOffIfIdle);
}
