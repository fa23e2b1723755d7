/**
 * Everything that is global to the process. It lives on `globalThis`, so that the ESM and the
 * CommonJS build share it. Either copy may then be handed the other's internal objects, which is
 * why those are never tested with `instanceof`, and no module keeps more than a cache of its own.
 * A release that changes their shape must change the symbol below.
 */
const INITIAL = {
  /** Orders openings, constructions and disposals. */
  clock: 0,
  /** How many calls a key is interpreted for before it is compiled. */
  hotAfter: 64,
  /** Set by each registration and each disposal, for compiled code to notice. */
  interrupted: false,

  /** How much unfinished work needs async context. */
  contextHolds: 0,
  /** Whether async context is switched on. */
  contextOn: false,
  /** How often it has been switched off. */
  contextSwitches: 0,
  /** Whether it stays on for good, as it does once a scope has been ambient. */
  contextStays: false,

  tokenCount: 0,
  /** The tokens of `Token.for`. */
  namedTokens: new Map<string, object>(),
  /** Grows with each marked class, since a mark can change what a key means. */
  markCount: 0,
  defaultContainer: undefined as object | undefined,
  parts: new Map<string, unknown>(),
};

export const state: typeof INITIAL = ((globalThis as Record<symbol, typeof INITIAL | undefined>)[
  Symbol.for('tenon-di.state.5')
] ??= INITIAL);

/** The part of the process-wide state that has this name. The first copy to ask makes it. */
export function shared<T>(name: string, create: () => T): T {
  if (!state.parts.has(name)) state.parts.set(name, create());
  return state.parts.get(name) as T;
}
