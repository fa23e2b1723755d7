import { isPromise } from '../context/promises.js';
import type { Disposer, Outcome } from '../lifecycle/disposer.js';
import type { Make } from './definition.js';

/** What a generator has yielded, and the way to resume it. */
export interface Resource extends Disposer {
  readonly value: unknown;
}

type Step = IteratorResult<unknown>;

function after(step: Step | Promise<Step>, next: (step: Step) => unknown): unknown {
  return isPromise(step) ? step.then(next) : next(step);
}

/** Turns a generator function into a factory of resources. */
export function openerOf(generate: Make): Make {
  const misuse = (): Error => new TypeError('useResource takes a generator that yields once.');
  return (...args) => {
    const generator = generate(...args) as Generator<unknown, unknown, Outcome>;
    if (isPromise(generator) || !generator?.next) throw misuse();
    const first = generator.next();
    return after(first, ({ done, value }): Resource => {
      if (done) throw misuse();
      return {
        value,
        async: isPromise(first),
        run: (outcome) =>
          after(generator.next(outcome), (last) => {
            if (last.done) return;
            // The generator has yielded twice. Its `finally` blocks run before the error is thrown.
            return after(generator.return(undefined), () => {
              throw misuse();
            });
          }),
      };
    });
  };
}
