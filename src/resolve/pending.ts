import { shared } from '../context/state.js';

export type Callback = (hasFailed: boolean, result: unknown) => void;

/** Takers call takers. Past this many at once, the rest goes on from a fresh stack. */
const MAX_NESTING = 50;
let nesting = 0;

/**
 * What a step gives, in place of a value, when it has to wait. Unlike a promise it leaves a thenable
 * value alone, and calls its takers at once: each promise is costly while async context is on.
 * A taker therefore runs in the async context of whoever settles it. Only the call that it belongs
 * to may `take` it; any other goes through `settled`.
 */
class PendingValue {
  /** Tells it from a user's value without touching that, which could wake a Proxy. */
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

  /** The result of `step`, which is taken once `promise` is fulfilled. */
  static after(promise: Promise<unknown>, step: () => unknown): PendingValue {
    const pending = new PendingValue();
    void promise.then(() => {
      let result: unknown;
      try {
        result = step();
      } catch (error) {
        return pending.settle(true, error);
      }
      if (PendingValue.is(result)) result.take((...ending) => pending.settle(...ending));
      else pending.settle(false, result);
    });
    return pending;
  }

  take(callback: Callback): void {
    if (this.first) (this.others ??= []).push(callback);
    else this.first = callback;
  }

  /** Is fulfilled once this has settled, either way. */
  settled(): Promise<void> {
    return (this.promise ??= new Promise((resolve) => this.take(() => resolve())));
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
