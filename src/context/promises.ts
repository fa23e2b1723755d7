export function noop(): void {}

function hasThen(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

/** Whether `value` is a real promise, from any realm. A promise comes out marked as handled. */
export function isPromise(value: unknown): value is Promise<unknown> {
  try {
    // The built-in `then` refuses everything else, whatever it claims to be.
    return hasThen(value) && !!Promise.prototype.then.call(value, undefined, noop);
  } catch {
    return false;
  }
}

/** Whether to wait for `value`: any thenable but a mock that answers to every name. */
export function isAwaitable(value: unknown): value is PromiseLike<unknown> {
  return hasThen(value) && !(value as { 'tenon-di probe'?: unknown })['tenon-di probe'];
}

/** Tells the kinds of function apart, such as `'AsyncFunction'`. */
export function tagOf(fn: unknown): unknown {
  return (fn as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag];
}

/** Whether calling `fn` is sure to give a promise or an async generator. */
export function isAsyncFunction(fn: unknown): boolean {
  const tag = tagOf(fn);
  return tag === 'AsyncFunction' || tag === 'AsyncGeneratorFunction';
}
