export function noop(): void {}

function hasThen(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

/** Whether `value` is a native promise, from any realm. The test marks a promise as handled. */
export function isPromise(value: unknown): value is Promise<unknown> {
  try {
    // The built-in `then` throws for anything but a native promise.
    return hasThen(value) && !!Promise.prototype.then.call(value, undefined, noop);
  } catch {
    return false;
  }
}

/** Whether `value` is a thenable to wait for. A mock that has every property is not one. */
export function isAwaitable(value: unknown): value is PromiseLike<unknown> {
  return hasThen(value) && !(value as { 'tenon-di probe'?: unknown })['tenon-di probe'];
}

/** Returns the kind of a function, such as `'AsyncFunction'`. */
export function tagOf(fn: unknown): unknown {
  return (fn as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag];
}

/** Whether `fn` is declared `async`, as a function or as a generator. */
export function isAsyncFunction(fn: unknown): boolean {
  const tag = tagOf(fn);
  return tag === 'AsyncFunction' || tag === 'AsyncGeneratorFunction';
}
