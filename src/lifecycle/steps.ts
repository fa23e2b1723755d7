import { noop } from '../context/promises.js';
import { LifecycleError } from '../errors/errors.js';
import type { Failure } from './owner.js';

/**
 * The steps of a disposal, written once for `dispose` and `disposeSync`. Each yield is something
 * to wait for; the driver throws back in whatever rejects or overruns.
 */
export type Steps = Generator<readonly [what: string, promise: Promise<unknown>], void, void>;

/** Timers fire at once when given more than this. */
export const LONGEST_TIMER = 2 ** 31 - 1;

/** Waits for `promise` to settle. Only an overrun is a failure. */
export function* waitFor(what: string, promise: Promise<unknown>, failures: Failure[]): Steps {
  try {
    yield [what, promise.then(noop, noop)];
  } catch (error) {
    failures.push({ what, error });
  }
}

function bounded(promise: Promise<unknown>, timeoutMs: number): Promise<unknown> {
  if (timeoutMs > LONGEST_TIMER) return promise;
  return new Promise((resolve, reject) => {
    const overrun = (): void =>
      reject(new LifecycleError('DISPOSAL_FAILED', `Timed out after ${timeoutMs} ms.`));
    const timer = setTimeout(overrun, timeoutMs);
    void promise.then(resolve, reject).then(() => clearTimeout(timer));
  });
}

/** Runs the steps. It gives a promise, which never rejects, only if one of them has to wait. */
export function drive(steps: Steps | undefined, timeoutMs = Infinity): Promise<void> | undefined {
  if (steps === undefined) return undefined;
  const first = steps.next();
  return first.done ? undefined : goOn(steps, first.value[1], timeoutMs);
}

async function goOn(steps: Steps, first: Promise<unknown>, timeoutMs: number): Promise<void> {
  for (let promise = first; ;) {
    let step;
    try {
      await bounded(promise, timeoutMs);
    } catch (error) {
      step = steps.throw(error);
    }
    step ??= steps.next();
    if (step.done) return;
    promise = step.value[1];
  }
}
