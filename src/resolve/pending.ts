import { shared } from '../context/state.js';

export type Callback = (hasFailed: boolean, result: unknown) => void;

/**
 * One callback may settle the next `Pending`. Beyond this depth, the rest continues in a microtask.
 */
const MAX_NESTING = 50;
let nesting = 0;

/**
 * A result that has yet to arrive. It differs from a promise in two ways: it does not unwrap a
 * thenable value, and it calls its callbacks synchronously, because promises are costly under async
 * context. A callback thus runs in the async context of the code that settles it. So only the
 * resolution that a `Pending` belongs to may call `onSettled`. Any other must use `settled`.
 */
class PendingValue {
  /**
   * `is` tests for this private field, because reading any property of a value could trigger a
   * Proxy.
   */
  readonly #isPending = true;
  hasFailed = false;
  result: unknown = undefined;
  /** There is seldom more than one callback, so the first needs no array. */
  private first: Callback | undefined = undefined;
  private others: Callback[] | undefined = undefined;
  private promise: Promise<void> | undefined = undefined;

  static is(value: unknown): value is PendingValue {
    return typeof value === 'object' && value !== null && #isPending in value;
  }

  /** Calls `step` once `promise` is fulfilled, and returns a `Pending` of its result. */
  static after(promise: Promise<unknown>, step: () => unknown): PendingValue {
    const pending = new PendingValue();
    void promise.then(() => {
      let result: unknown;
      try {
        result = step();
      } catch (error) {
        return pending.settle(true, error);
      }
      if (PendingValue.is(result)) result.onSettled((...ending) => pending.settle(...ending));
      else pending.settle(false, result);
    });
    return pending;
  }

  /**
   * Adds a callback for `settle` to call. A callback that is added after `settle` is never called.
   */
  onSettled(callback: Callback): void {
    if (this.first) (this.others ??= []).push(callback);
    else this.first = callback;
  }

  /** Returns a promise that is fulfilled once this has succeeded or failed. */
  settled(): Promise<void> {
    return (this.promise ??= new Promise((resolve) => this.onSettled(() => resolve())));
  }

  settle(hasFailed: boolean, result: unknown): void {
    if (nesting > MAX_NESTING)
      return void Promise.resolve().then(() => this.settle(hasFailed, result));
    const { first, others } = this;
    this.hasFailed = hasFailed;
    this.result = result;
    this.first = this.others = undefined;
    nesting++;
    try {
      first?.(hasFailed, result);
      if (others) for (const callback of others) callback(hasFailed, result);
    } finally {
      nesting--;
    }
  }
}

export type Pending = PendingValue;
export const Pending = shared('Pending', () => PendingValue);
