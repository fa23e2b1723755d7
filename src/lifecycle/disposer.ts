import { isAsyncFunction } from '../context/promises.js';

/** How the work of a scope ended. */
export interface Outcome {
  /** True only when the function given to `runInScope` returned, or `complete()` was called. */
  readonly completed: boolean;
  /** What that function threw, if it threw. */
  readonly error: unknown;
}

export const COMPLETED: Outcome = Object.freeze({ completed: true, error: undefined });
export const NOT_COMPLETED: Outcome = Object.freeze({ completed: false, error: undefined });

/** Stops or disposes one value. */
export interface Disposer {
  /** With `sync`, it prefers a method that does not return a promise. */
  readonly run: (outcome: Outcome, sync: boolean) => unknown;
  /** Whether it is known to have no synchronous form. */
  readonly async: boolean;
}

// Where a runtime lacks the symbols, compilers that lower `using` look for these. A polyfill may
// yet define the real ones, so those are read at each use.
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

/** The disposer that a provider's `dispose` option gives. */
export function optionDisposer(
  dispose: false | ((value: never, outcome: Outcome) => unknown) | undefined,
  value: unknown,
): Disposer | undefined {
  if (!dispose) return undefined;
  return { run: (outcome) => dispose(value as never, outcome), async: isAsyncFunction(dispose) };
}

type Method = (() => unknown) | undefined;
type Members = Record<symbol | 'dispose', unknown>;

function methodIn(member: unknown): Method {
  return typeof member === 'function' ? (member as Method) : undefined;
}

/** The disposer that an object brings with it. `close()` is never guessed. */
export function ownDisposer(value: object): (Disposer & { readonly method: unknown }) | undefined {
  let asyncMethod: Method, syncMethod: Method, plainMethod: Method;
  // A strict Proxy throws on a name that it does not have, and may have the next.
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
