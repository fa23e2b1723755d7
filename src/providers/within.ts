import { noop } from '../context/promises.js';
import { requireFunction } from '../errors/options.js';
import type { Outcome } from '../lifecycle/owner.js';

/** Calls an API with `use` as its callback, and returns the promise of that call. */
type Borrow<T> = (use: (value: T) => Promise<void>) => unknown;

const NOT_AWAITED =
  'The call in within ended without waiting for use. Return its promise, and pass use to an API that awaits its callback.';
const RETRIED = 'The call in within tried use again, but the work of a scope cannot be repeated.';

interface Deferred {
  readonly promise: Promise<void>;
  resolve(): void;
  reject(reason: unknown): void;
}

function deferred(): Deferred {
  let settle!: Omit<Deferred, 'promise'>;
  const promise = new Promise<void>((resolve, reject) => (settle = { resolve, reject }));
  promise.catch(noop);
  return { promise, ...settle };
}

/** Whether `error` is `reason`, or wraps it as a cause. */
function stemsFrom(error: unknown, reason: unknown): boolean {
  const causes = new Set([error]);
  for (const link of causes) causes.add((link as Error | null | undefined)?.cause);
  return causes.has(reason);
}

async function* lend<T>(borrow: Borrow<T>): AsyncGenerator<T, void, Outcome> {
  const lent = deferred();
  const work = deferred();
  const values: T[] = [];
  let reason: unknown;
  const retried = (): Error => new Error(RETRIED, { cause: reason });
  const use = (value: T): Promise<void> => {
    lent.resolve();
    // If a second call succeeded, an empty transaction would pass for the scope's.
    return values.push(value) === 1 ? work.promise : Promise.reject(retried());
  };

  const call = Promise.resolve(borrow(use));
  let hasReturned = false;
  const returned = call.then(() => (hasReturned = true));
  await Promise.race([returned, lent.promise]);
  if (hasReturned) throw new TypeError(NOT_AWAITED);

  const finish = async (outcome: Outcome | undefined): Promise<void> => {
    if (hasReturned) throw new TypeError(NOT_AWAITED);
    if (outcome?.completed) {
      work.resolve();
      await call;
      if (values.length > 1) throw retried();
    } else {
      reason = outcome?.error ?? new Error('The work of the scope was not completed.');
      work.reject(reason);
      await call.catch((thrown) => {
        if (!stemsFrom(thrown, reason)) throw thrown;
      });
    }
  };
  let outcome: Outcome | undefined;
  try {
    outcome = yield values[0]!;
  } finally {
    await finish(outcome);
  }
}

/**
 * Adapts an API that takes a callback, such as `db.transaction`, for `useResource`. Pass `use` as
 * the callback. The transaction that it receives is injected wherever the key is needed. The
 * transaction commits if the scope's work is completed, and rolls back otherwise.
 *
 * @example useResource: (db) => within((use) => db.transaction(use))
 */
export function within<T>(borrow: Borrow<T>): AsyncGenerator<T, void, Outcome> {
  requireFunction('The argument of within', borrow);
  return lend(borrow);
}
