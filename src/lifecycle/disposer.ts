import { isAsyncFunction } from '../context/promises.js';

/** How the work of a scope ended. A `dispose` hook or a resource reads it to commit or roll back. */
export interface Outcome {
  /**
   * True only if the function of the unit of work or of `runInScope` returned, or `scope.complete()`
   * was called. `scope.fail()` makes it false, and so may an earlier disposer that has failed.
   */
  readonly completed: boolean;
  /** The error that the work failed with, if there was one. */
  readonly error: unknown;
}

export const COMPLETED: Outcome = Object.freeze({ completed: true, error: undefined });
export const NOT_COMPLETED: Outcome = Object.freeze({ completed: false, error: undefined });

/** Stops or disposes one value. */
export interface Disposer {
  /** With `sync`, it prefers the value's `Symbol.dispose` method to its async one. */
  readonly run: (outcome: Outcome, sync: boolean) => unknown;
  /** Whether it is known to have no synchronous form. */
  readonly async: boolean;
}

// In a runtime without the real symbols, code that is compiled from `using` looks for these. A
// polyfill may define the real ones at any time, so the functions below check for them at each use.
const DISPOSE = Symbol.for('Symbol.dispose');
const ASYNC_DISPOSE = Symbol.for('Symbol.asyncDispose');

export function disposeSymbol(): symbol {
  return Symbol.dispose ?? DISPOSE;
}

export function asyncDisposeSymbol(): symbol {
  return Symbol.asyncDispose ?? ASYNC_DISPOSE;
}

export function isObject(value: unknown): value is object {
  return typeof value === 'object' ? value !== null : typeof value === 'function';
}

/** A provider's `init`, `start`, `stop` or `dispose`: a function, or the name of a method. */
export type Hook = string | ((value: never, outcome: Outcome) => unknown);

/** Returns the function that `hook` stands for, unless it names a method that `value` lacks. */
export function hookFunction(hook: Hook, value: unknown): unknown {
  return typeof hook === 'string' ? methodIn((value as Record<string, unknown>)?.[hook]) : hook;
}

/** Calls a function with the value and any outcome, or a method with no arguments. */
export function runHook(hook: Hook, value: unknown, outcome?: Outcome): unknown {
  if (typeof hook === 'string') return (value as Record<string, () => unknown>)[hook]!();
  return outcome ? hook(value as never, outcome) : (hook as (value: unknown) => unknown)(value);
}

/** Returns the disposer that a provider's `dispose` option makes for `value`. */
export function optionDisposer(
  hook: Hook | false | undefined,
  value: unknown,
): Disposer | undefined {
  const fn = hook && hookFunction(hook, value);
  if (!fn) return undefined;
  return { run: (outcome) => runHook(hook, value, outcome), async: isAsyncFunction(fn) };
}

type Method = (() => unknown) | undefined;
type Members = Record<symbol | 'dispose', unknown>;

function methodIn(member: unknown): Method {
  return typeof member === 'function' ? (member as Method) : undefined;
}

/**
 * Returns a disposer for the object's own disposal method, if it has one. `close()` does not count.
 */
export function ownDisposer(value: object): (Disposer & { readonly method: unknown }) | undefined {
  let asyncMethod: Method, syncMethod: Method, plainMethod: Method;
  // Each read has its own `try`, because a strict Proxy throws for a property that it lacks.
  try {
    asyncMethod = methodIn((value as Members)[asyncDisposeSymbol()]);
  } catch {}
  try {
    syncMethod = methodIn((value as Members)[disposeSymbol()]);
  } catch {}
  try {
    plainMethod = methodIn((value as Members).dispose);
  } catch {}
  const method = asyncMethod ?? syncMethod ?? plainMethod;
  return (
    method && {
      method,
      run: (_outcome, sync) => Reflect.apply((sync && syncMethod) || method, value, []),
      async: !syncMethod && (!!asyncMethod || isAsyncFunction(method)),
    }
  );
}
