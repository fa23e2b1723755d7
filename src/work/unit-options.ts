import type { Container } from '../container/container.js';
import type { Scope } from '../container/scope.js';
import { requireFunction, requireOptions, wrongArgument } from '../errors/options.js';

/** The options of `unitOfWork`. */
export interface UnitOptions {
  /** Where to resolve, in place of the ambient scope's container or the default one. */
  readonly container?: Container | undefined;
  /**
   * Never joins an enclosing unit, and so commits or rolls back by itself. Awaited inside a unit it
   * needs a second connection, which can deadlock a pool.
   */
  readonly independent?: boolean | undefined;
  /**
   * Decides whether failed work runs again in a fresh scope. It receives the first failure as the
   * driver threw it, and `attempt` counts from 1. It is not asked once anything has committed.
   */
  readonly retry?:
    ((error: unknown, attempt: number) => boolean | PromiseLike<boolean>) | undefined;
  /**
   * Wraps the resolution of the dependencies and the function, for an ORM that keeps its transaction
   * in async context. It must call `work` once, and wait for it.
   *
   * @example around: (work) => sequelize.transaction(work)
   */
  readonly around?: ((work: () => Promise<unknown>, scope: Scope) => unknown) | undefined;
  /** Receives the error of an `afterCommit` callback. The default is `console.error`. */
  readonly onError?: ((error: unknown) => unknown) | undefined;
}

const FUNCTIONS = ['retry', 'around', 'onError'] as const;

export function requireUnitOptions(options: UnitOptions): void {
  requireOptions('unitOfWork', options, ['container', 'independent', ...FUNCTIONS]);
  for (const name of FUNCTIONS) {
    if (options[name] !== undefined) requireFunction(name, options[name]);
  }
  const { independent = false } = options;
  if (typeof independent !== 'boolean') {
    throw wrongArgument('independent', independent, 'true or false');
  }
}
