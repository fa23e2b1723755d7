import { AsyncStorage } from '#async-storage';
import { shared, state } from './state.js';

/** The values that follow a call chain across `await`. Each layer types the fields that it uses. */
export interface Context {
  ambient?: unknown;
  frame?: unknown;
  server?: unknown;
  overrides?: unknown;
  disposing?: unknown;
  container?: unknown;
  mark?: unknown;
}

/** The part of `AsyncLocalStorage` that the engine uses. */
export interface ContextStorage {
  getStore(): Context | undefined;
  run<A extends unknown[], R>(context: Context, fn: (...args: A) => R, ...args: A): R;
  enterWith?(context: Context): void;
  disable?(): void;
  /** Set in runtimes without async context, where a context ends at the first `await`. */
  readonly syncOnly?: true;
}

/**
 * Stands in for `AsyncLocalStorage` in browsers. It keeps a context only while `fn` is on the
 * stack.
 */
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

/** Returns a copy of a context, which the caller may change and then run code in. */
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
 * every `await` in the process slower, so it stays on only in an application with ambient scopes.
 */
export function holdContext(): void {
  state.contextHolds++;
  state.contextOn = true;
}

/**
 * After this many switches, the application evidently keeps building async providers. Async context
 * then stays on until a timer fires, and not just to the end of the tick.
 */
const FREQUENT = 32;
/** Saved now, because a test may install fake timers later. */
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
    // workerd cannot switch async context off, and does not slow down while it is on. It also
    // forbids timers while a module loads, so there must be no second attempt.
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
