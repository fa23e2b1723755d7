import { AsyncStorage } from '#async-storage';
import type { Container } from '../container/container.js';
import type { Layer } from '../engine/overrides/layers.js';
import type { Frame } from '../engine/resolve/frame.js';
import type { ScopeState } from '../engine/resolve/scope-state.js';
import type { Instance } from '../lifecycle/owner.js';
import { state } from './state.js';

/** The scopes that a call chain has entered, innermost first. */
export interface Ambient {
  readonly scope: ScopeState;
  readonly outer?: Ambient | undefined;
  /** When it was entered. */
  readonly at: number;
}

/** What a call chain carries across `await`. */
export interface Context {
  readonly ambient?: Ambient | undefined;
  /** The construction whose factory began this chain. It counts only until it is done. */
  readonly frame?: Frame | undefined;
  /** The overrides confined to this chain. */
  readonly layers?: readonly Layer[] | undefined;
  /** The instances whose disposers began this chain. */
  readonly disposing?: readonly Instance[] | undefined;
  /** Stands in for the default container. */
  readonly container?: Container | undefined;
}

export interface ContextStorage {
  getStore(): Context | undefined;
  run<A extends unknown[], R>(context: Context, fn: (...args: A) => R, ...args: A): R;
  disable?(): void;
  /** Set where a context ends at the first `await`. */
  readonly syncOnly?: true;
}

function syncStorage(): ContextStorage {
  let current: Context | undefined;
  return {
    syncOnly: true,
    getStore: () => current,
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

export const storage: ContextStorage = (state.storage ??= AsyncStorage
  ? new AsyncStorage<Context>()
  : syncStorage());

export function currentContext(): Context | undefined {
  return state.contextOn === true ? storage.getStore() : undefined;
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
let checkQueued = false;

function switchOffIfIdle(): void {
  checkQueued = false;
  if (state.contextHolds > 0 || state.ambientUsed) return;
  state.contextOn = false;
  state.contextSwitches++;
  try {
    storage.disable?.();
  } catch {
    // workerd cannot switch it off, and charges nothing for it.
  }
}

export function releaseContext(): void {
  if (--state.contextHolds === 0 && state.ambientUsed === false) queueCheck();
}

function queueCheck(): void {
  if (checkQueued) return;
  // Switching is slow too, so a burst of constructions shares one switch.
  checkQueued = true;
  if (state.contextSwitches < FREQUENT || storage.syncOnly)
    void Promise.resolve().then(switchOffIfIdle);
  else startTimer(switchOffIfIdle);
}

/** A copy of the current context, to change before running something in it. */
export function copyContext(): { -readonly [Field in keyof Context]: Context[Field] } {
  const context = currentContext();
  return {
    ambient: context?.ambient,
    frame: context?.frame,
    layers: context?.layers,
    disposing: context?.disposing,
    container: context?.container,
  };
}

/** Runs `fn` with `scope` ambient. */
export function enterScope<A extends unknown[], R>(
  scope: ScopeState,
  fn: (...args: A) => R,
  ...args: A
): R {
  state.contextOn = state.ambientUsed = true;
  // A scope of the same container would be hidden anyway. Dropping it keeps a chain of jobs, each
  // started by the last, from holding every scope it ever had.
  const context = copyContext();
  const outer = context.ambient === undefined ? undefined : without(context.ambient, scope);
  context.ambient = { scope, outer, at: ++state.clock };
  return storage.run(context, fn, ...args);
}

function without(ambient: Ambient | undefined, scope: ScopeState): Ambient | undefined {
  if (!ambient) return undefined;
  const outer = without(ambient.outer, scope);
  const { registry } = ambient.scope;
  return registry === scope.registry || (ambient.scope.closed && registry.parent)
    ? outer
    : { ...ambient, outer };
}
