import { isAsyncFunction } from '../context/promises.js';
import type { Recipe } from '../providers/recipe.js';
import type { Disposer, Outcome } from './owner.js';

// Where a runtime lacks the symbols, compilers that lower `using` look for these.
export const DISPOSE: typeof Symbol.dispose = (Symbol.dispose ??
  Symbol.for('Symbol.dispose')) as never;
export const ASYNC_DISPOSE: typeof Symbol.asyncDispose = (Symbol.asyncDispose ??
  Symbol.for('Symbol.asyncDispose')) as never;

type Method = (() => unknown) | undefined;
type Methods = Record<symbol | 'dispose', unknown>;

export function isObject(value: unknown): value is object {
  return typeof value === 'object' ? value !== null : typeof value === 'function';
}

function methodIn(found: unknown): Method {
  return typeof found === 'function' ? (found as Method) : undefined;
}

/** The disposer that a provider's `dispose` option gives. */
export function optionDisposer({ dispose }: Recipe, value: unknown): Disposer | undefined {
  return dispose
    ? { value, run: (outcome) => dispose(value as never, outcome), async: isAsyncFunction(dispose) }
    : undefined;
}

/** The disposer that an object brings with it. `close()` is never guessed. */
export function ownDisposer(value: object): Disposer | undefined {
  let asyncMethod: Method, syncMethod: Method, plainMethod: Method;
  // A strict Proxy throws on a name that it does not have, and may have the next.
  try {
    asyncMethod = methodIn((value as Methods)[ASYNC_DISPOSE]);
  } catch {}
  try {
    syncMethod = methodIn((value as Methods)[DISPOSE]);
  } catch {}
  try {
    plainMethod = methodIn((value as Methods).dispose);
  } catch {}
  const chosen = asyncMethod ?? syncMethod ?? plainMethod;
  return chosen && methodDisposer(value, chosen, syncMethod, !!asyncMethod);
}

interface MethodDisposer extends Disposer {
  readonly chosen: () => unknown;
  readonly syncMethod: Method;
}

function runMethod(_outcome: Outcome, sync: boolean, self: Disposer): unknown {
  const { value, chosen, syncMethod } = self as MethodDisposer;
  return Reflect.apply((sync && syncMethod) || chosen, value, []);
}

function methodDisposer(
  value: object,
  chosen: () => unknown,
  syncMethod: Method,
  isAsync: boolean,
): MethodDisposer {
  const async = !syncMethod && (isAsync || isAsyncFunction(chosen));
  return { value, run: runMethod, async, chosen, syncMethod };
}
