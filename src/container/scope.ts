import { copyContext } from '../context/context.js';
import { noop } from '../context/promises.js';
import { disposed } from '../errors/errors.js';
import { requireFunction, wrongArgument } from '../errors/options.js';
import type { ProviderKey } from '../keys/key.js';
import { requireScopeName } from '../keys/lifetime.js';
import { hasEnded } from '../lifecycle/access.js';
import { disposalFailed } from '../lifecycle/dispose.js';
import { COMPLETED, type Outcome } from '../lifecycle/disposer.js';
import { Hold } from '../lifecycle/hold.js';
import type { Task } from '../lifecycle/owner.js';
import type { Registry } from '../registry/registry.js';
import { enterScope } from '../resolve/ambient.js';
import { disposeThen } from '../resolve/ending.js';
import { currentFrame, running, type AsyncContext } from '../resolve/frame.js';
import { requireOpen } from '../resolve/resolution.js';
import { ScopeState } from '../resolve/scope-state.js';
import { supply } from '../resolve/supplied.js';
import { Host, supportUsing } from './host.js';

/**
 * Holds the scoped instances of one request, job or session, and disposes them when it ends.
 *
 * @example
 * await using scope = container.createScope('request');
 * scope.supply(USER, user).get(Checkout).run();
 */
export class Scope extends Host {
  /** @internal */
  override readonly registry: Registry;
  /** @internal */
  override readonly scopeState: ScopeState;

  /** @internal */
  constructor(
    registry: Registry,
    outer: ScopeState | undefined,
    name: string | undefined,
    opener: Task | undefined,
  ) {
    super();
    requireScopeName(name);
    if (outer) requireOpen(outer);
    if (outer?.registry !== registry) requireOpen(registry);
    supportUsing();
    this.registry = registry;
    this.scopeState = new ScopeState(this, registry, outer, name, opener);
  }

  /** The name that it was opened with. */
  get name(): string | undefined {
    return this.scopeState.name;
  }

  /** Gives the value of a key that is registered as `{ supplied: true }`, once. */
  supply<T>(key: ProviderKey<T>, value: NoInfer<T>): this {
    requireOpen(this.scopeState);
    supply(this.scopeState, key, value);
    return this;
  }

  /** Runs `fn` with this scope ambient, and leaves it open. */
  run<R>(fn: (scope: Scope) => R): R {
    requireFunction('The argument of run', fn);
    requireOpen(this.scopeState);
    return enterScope(this.scopeState, copyContext(), fn, this);
  }

  /** Marks the work as done, so that disposers see `outcome.completed`. */
  complete(): void {
    requireOpen(this.scopeState);
    setOutcome(this.scopeState, COMPLETED);
  }

  /**
   * Marks the work as failed, so that it rolls back whatever `complete()`, the HTTP status or the
   * function's return says. A unit of work then rejects, and `runInScope` still returns its result.
   *
   * @example if (result.errors) scope.fail(result.errors[0]);
   */
  fail(error?: unknown): void {
    if (hasEnded(this.scopeState)) throw disposed(this.scopeState.label());
    this.scopeState.fail(error);
  }

  /** Postpones this scope's disposal until `promise` settles. A rejection is the caller's to handle. */
  waitUntil(promise: PromiseLike<unknown>): void {
    const { scopeState } = this;
    if (typeof promise?.then !== 'function') {
      throw wrongArgument('The argument of waitUntil', promise, 'a promise');
    }
    if (scopeState.closingAt > 0) throw disposed(scopeState.label());
    requireOpen(scopeState);
    const hold = new Hold(scopeState, 'waitUntil');
    void Promise.resolve(promise)
      .then(noop, noop)
      .then(() => hold.release());
  }

  /** Opens a scope inside this one. */
  createScope(name?: string): Scope {
    return new Scope(this.registry, this.scopeState, name, currentFrame());
  }

  /** Opens a scope inside this one, runs `fn` with it ambient, and disposes it. */
  runInScope<R>(fn: (scope: Scope) => R): Promise<Awaited<R>>;
  runInScope<R>(name: string | undefined, fn: (scope: Scope) => R): Promise<Awaited<R>>;
  runInScope(...args: unknown[]): Promise<unknown> {
    return runInScope(args, (name) => this.createScope(name));
  }
}

/**
 * Records how the work of `scope` ended. It cannot undo `scope.fail()`, and does nothing once the
 * scope has begun to close.
 */
export function setOutcome(scope: ScopeState, outcome: Outcome): void {
  if (scope.closingAt > 0) return;
  if (scope.hasFailed) scope.fail(outcome.error);
  else scope.outcome = outcome;
}

/** A lazy thenable, such as a query builder, starts its work in the context that adopts it. */
function callAndAdopt(fn: (scope: Scope) => unknown, scope: Scope): Promise<unknown> {
  return Promise.resolve(fn(scope));
}

/**
 * Implements `runInScope` for containers and scopes. `args` are the user's arguments, and `open`
 * creates the scope. The promise settles after the scope has been disposed.
 */
export function runInScope(
  args: readonly unknown[],
  open: (name: string | undefined) => Scope,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const fn = args[args.length > 1 ? 1 : 0] as (scope: Scope) => unknown;
    requireFunction('The last argument of runInScope', fn);
    const scope = open(args.length > 1 ? (args[0] as string | undefined) : undefined);
    const { scopeState } = scope;

    const succeed = (result: unknown): void => {
      const wasCutShort = scopeState.disposal?.isForced && scopeState.disposal.hasRolledBack;
      setOutcome(scopeState, COMPLETED);
      disposeThen(scopeState, undefined, (failures) => {
        if (failures.length > 0) reject(disposalFailed(failures));
        // A shutdown has rolled its resources back, so the caller must not take the work for done.
        else if (wasCutShort) reject(disposed(scopeState.label()));
        else resolve(result);
      });
    };
    const fail = (error: unknown): void => {
      if (!scopeState.outcome?.completed) setOutcome(scopeState, { completed: false, error });
      disposeThen(scopeState, undefined, (failures) =>
        reject(failures.length > 0 ? disposalFailed(failures, { cause: error }) : error),
      );
    };
    const context = copyContext<AsyncContext>();
    // If the async context names a factory, this scope is either one that the factory opened after
    // an `await`, or a request to a server that the factory started. Marking the factory as
    // `server` keeps the cycle check from taking such a request for the factory's dependency.
    if (scopeState.name === 'request' && !running.frame)
      context.server = context.frame ?? context.server;
    try {
      enterScope(scopeState, context, callAndAdopt, fn, scope).then(succeed, fail);
    } catch (error) {
      fail(error);
    }
  });
}
