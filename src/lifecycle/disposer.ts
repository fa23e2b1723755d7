import { isAsyncFunction } from '../context/promises.js';
import type { Recipe } from '../providers/recipe.js';
import type { Disposer } from './owner.js';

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

function method(value: object, name: symbol | 'dispose'): Method {
  try {
    const found = (value as Methods)[name];
    return typeof found === 'function' ? (found as Method) : undefined;
  } catch {
    // A strict Proxy throws on a name that it does not have.
    return undefined;
  }
}

/** The disposer that a provider's `dispose` option gives. */
export function optionDisposer({ dispose }: Recipe, value: unknown): Disposer | undefined {
  return dispose
    ? { run: (outcome) => dispose(value as never, outcome), async: isAsyncFunction(dispose) }
    : undefined;
}

/** The disposer that an object brings with it. `close()` is never guessed. */
export function ownDisposer(value: object): Disposer | undefined {
  const asyncMethod = method(value, ASYNC_DISPOSE);
  const syncMethod = method(value, DISPOSE);
  const chosen = asyncMethod ?? syncMethod ?? method(value, 'dispose');
  return (
    chosen && {
      run: (_outcome, sync) => Reflect.apply((sync && syncMethod) || chosen, value, []),
      async: !syncMethod && (!!asyncMethod || isAsyncFunction(chosen)),
    }
  );
}
