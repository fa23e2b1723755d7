/**
 * All the state that is global to the process. It lives on `globalThis`, so that the ESM and the
 * CommonJS copy of the package share it. Either copy may be handed the other's internal objects, so
 * never test those with `instanceof`, and keep nothing but caches in a module's own variables. A
 * release that changes the shape of internal objects must change the symbol below.
 */
const INITIAL = {
  /**
   * A counter that serves as the time. It orders the opening of scopes, constructions and
   * disposals.
   */
  clock: 0,
  /** How many times a key is resolved by the interpreter before it is compiled. */
  hotAfter: 64,
  /**
   * Set by each registration and disposal. Compiled code then leaves its next steps to the
   * interpreter.
   */
  interrupted: false,

  /** The number of `holdContext()` calls that have not been released. */
  contextHolds: 0,
  /** Whether async context is switched on. */
  contextOn: false,
  /** How many times async context has been switched off. */
  contextSwitches: 0,
  /** Whether async context stays on for good, as it does once a scope has been ambient. */
  contextStays: false,

  tokenCount: 0,
  /** The tokens of `Token.for`. */
  namedTokens: new Map<string, object>(),
  /** Grows whenever a decorator marks a class, because a mark can give a key a new provider. */
  markCount: 0,
  defaultContainer: undefined as object | undefined,
  parts: new Map<string, unknown>(),
};

export const state: typeof INITIAL = ((globalThis as Record<symbol, typeof INITIAL | undefined>)[
  Symbol.for('tenon-di.state.5')
] ??= INITIAL);

/**
 * Returns the process-wide value called `name`. The first copy of the package to ask creates it.
 */
export function shared<T>(name: string, create: () => T): T {
  if (!state.parts.has(name)) state.parts.set(name, create());
  return state.parts.get(name) as T;
}
