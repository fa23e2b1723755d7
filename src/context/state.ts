import type { Container } from '../container/container.js';
import type { Layer } from '../engine/overrides/layers.js';
import type { Box, Frame } from '../engine/resolve/frame.js';
import type { Class, Key } from '../keys/key.js';
import type { Stamps } from '../lifecycle/claims.js';
import type { Mark } from '../providers/marks.js';
import type { ContextStorage } from './ambient.js';

/** A run that builds without frames, and makes them only when it is asked to. */
export interface Shortcut {
  /** Set when a constructor registers or disposes something. The rest is then interpreted. */
  interrupted: boolean;
  /** The frame that the interpreter would have at this point. */
  frame(): Frame;
}

/**
 * Everything that is global to the process. It lives on `globalThis`, so that the ESM and the
 * CommonJS build share it. Either copy may then be handed the other's internal objects, which is
 * why those have no `#private` members, are never tested with `instanceof`, and no module keeps
 * more than a cache of its own. A release that changes their shape must change the symbol below.
 */
interface State {
  /** How many constructions, shortcuts, starts and overrides are under way. */
  busy: number;
  /** Orders openings, constructions and disposals. */
  clock: number;
  /** The interpreted construction that is running synchronously. */
  frame: Frame | undefined;
  /** The shortcut that is running. Runs never overlap, because a nested call is interpreted. */
  shortcut: Shortcut | undefined;
  /** What the step that has just returned is waiting for. */
  pending: Promise<Box> | undefined;
  /** How many calls a key is interpreted for before it is compiled. `Infinity` bars all shortcuts. */
  hotAfter: number;

  storage: ContextStorage | undefined;
  /** How much unfinished work needs async context. */
  contextHolds: number;
  /** Whether async context is switched on. */
  contextOn: boolean;
  /** How often it has been switched off. */
  contextSwitches: number;
  /** Whether a scope has ever been ambient. Async context then stays on. */
  ambientUsed: boolean;

  /** The overrides in force, oldest first. */
  layers: readonly Layer[];
  /** Callers to wake when a factory reveals a new dependency. */
  edgeWaiters: Set<() => void>;

  stamps: Stamps | undefined;
  tokenCount: number;
  namedTokens: Map<string, Key>;
  /** The qualified tokens of each token. */
  siblings: WeakMap<Key, Map<string, Key>>;
  marks: WeakMap<Class, Mark>;
  /** The class that claims each key with `provides`. */
  claims: WeakMap<Key, Class>;
  /** Grows with each marked class, since a mark can fill a key that was missing. */
  markCount: number;
  defaultContainer: Container | undefined;
  readonly parts: Map<string, unknown>;
}

export const state: State = ((globalThis as Record<symbol, State | undefined>)[
  Symbol.for('tenon-di.state.2')
] ??= {
  busy: 0,
  clock: 0,
  frame: undefined,
  shortcut: undefined,
  pending: undefined,
  hotAfter: 64,
  storage: undefined,
  contextHolds: 0,
  contextOn: false,
  contextSwitches: 0,
  ambientUsed: false,
  layers: [],
  edgeWaiters: new Set(),
  stamps: undefined,
  tokenCount: 0,
  namedTokens: new Map(),
  siblings: new WeakMap(),
  marks: new WeakMap(),
  claims: new WeakMap(),
  markCount: 0,
  defaultContainer: undefined,
  parts: new Map(),
});

/** The part of the process-wide state that has this name. The first copy to ask makes it. */
export function shared<T>(name: string, create: () => T): T {
  if (!state.parts.has(name)) state.parts.set(name, create());
  return state.parts.get(name) as T;
}

/** Tells the shortcut that is running, if one is, that what it took for granted has changed. */
export function interrupt(): void {
  if (state.shortcut !== undefined) state.shortcut.interrupted = true;
}
