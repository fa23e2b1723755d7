import { setOutcome, type Scope } from '../container/scope.js';
import { copyContext } from '../context/context.js';
import { disposed, invalid, LifecycleError, ResolutionError } from '../errors/errors.js';
import { explain, reasonOf } from '../errors/wording.js';

import { disposalFailed } from '../lifecycle/dispose.js';
import { COMPLETED } from '../lifecycle/disposer.js';
import { Hold } from '../lifecycle/hold.js';
import { instancesOf } from '../lifecycle/owner.js';
import type { Failure } from '../lifecycle/run.js';
import type { Binding } from '../registry/registry.js';
import { enterScope } from '../resolve/ambient.js';
import { disposeThen } from '../resolve/ending.js';
import type { ScopeState } from '../resolve/scope-state.js';
import type { UnitOptions } from './unit-options.js';

export const UNIT_LABEL = 'a unit of work';

/** Resolves the dependencies and calls the user's function. It rejects, and never throws. */
export type Work = () => Promise<unknown>;

/** Runs `fn` in the async context that was current when the snapshot was taken. */
export type Snapshot = <R>(fn: () => R) => R;

function rolledBack(cause: unknown): LifecycleError {
  return new LifecycleError(
    'ROLLED_BACK',
    explain(
      `The unit of work was rolled back, because a unit that joined it threw or scope.fail() was called${reasonOf(cause)}`,
      'See the cause property. To survive the failure of an inner unit, give it independent: true.',
    ),
    [],
    { cause },
  );
}

function misusedAround(): Error {
  return invalid(
    'INVALID_PROVIDER',
    'The around option of unitOfWork must call work exactly once, before it settles.',
    'Write around: (work) => orm.transaction(work), and leave repeating to the retry option.',
  );
}

/** Returns the error as a driver threw it, without the container's wrapping. */
function unwrapped(error: unknown): unknown {
  const isWrapped = error instanceof ResolutionError && error.code === 'PROVIDER_FAILED';
  return isWrapped ? unwrapped(error.cause) : error;
}

function holdsResource(scope: ScopeState): boolean {
  return instancesOf(scope).some(
    ({ binding }) => (binding as Binding).definition?.kind === 'resource',
  );
}

/**
 * One attempt at a unit of work, from the call of the function to the end of its scope's disposal.
 * A unit commits nothing itself. It sets the outcome and disposes the scope, and each resource then
 * commits or rolls back in its disposer.
 */
export class Unit {
  /** Whether the outermost function is still running, so that a nested call joins this unit. */
  isJoinable = false;
  /**
   * Set once everything has committed, which is before the `afterCommit` callbacks run. No later
   * failure makes the call reject.
   */
  hasSucceeded = false;
  /** The value to return if `hasSucceeded` is set, and otherwise the error to throw. */
  result: unknown = undefined;
  /** The first failure, for the `retry` option. */
  firstFailure: unknown = undefined;

  readonly state: ScopeState;
  /** Keeps the unit's scope open while the work runs, so that a shutdown waits for the work. */
  private readonly hold: Hold;
  /** How many functions are running in the unit: the outermost one, and those that have joined. */
  private activeFunctions = 0;
  /** Called when `activeFunctions` drops to 0. */
  private onIdle: (() => void) | undefined = undefined;
  /** Whether `result` holds an error. */
  private hasThrown = false;

  constructor(
    private readonly scope: Scope,
    readonly options: UnitOptions,
    /** Runs code outside the async context that the `around` option enters. */
    readonly outsideAround: Snapshot | undefined,
  ) {
    this.state = scope.scopeState;
    this.state.unit = this;
    this.hold = new Hold(this.state, UNIT_LABEL);
  }

  /**
   * Runs the work and disposes the scope. Then it calls `done`, with `hasSucceeded` and `result`
   * set.
   */
  run(work: Work, done: () => void): void {
    const dispose = (): void => this.dispose(done);
    const { around } = this.options;
    if (!around) return this.begin(work, dispose);
    void this.runAround(around, work).then(dispose);
  }

  /** Runs the work of a nested call. The commit waits for it, and its failure fails the whole unit. */
  join(work: Work): Promise<unknown> {
    this.activeFunctions++;
    return work().then(
      (result) => (this.leave(), result),
      (error: unknown) => {
        this.state.fail(error);
        this.leave();
        throw error;
      },
    );
  }

  /** Starts the outermost function. `onIdle` is called once it and all that joined have settled. */
  private begin(work: Work, onIdle: () => void): void {
    this.onIdle = onIdle;
    this.isJoinable = true;
    this.activeFunctions++;
    // The callbacks are attached outside the scope, so the disposal begins in the caller's context.
    enterScope(this.state, copyContext(), work).then(
      (result) => {
        if (!this.hasThrown) this.result = result;
        this.isJoinable = false;
        this.leave();
      },
      (error: unknown) => {
        this.failWith(error);
        this.isJoinable = false;
        this.leave();
      },
    );
  }

  private leave(): void {
    if (--this.activeFunctions === 0) this.onIdle!();
  }

  private failWith(error: unknown): void {
    this.state.fail(error);
    this.hasThrown = true;
    this.result = error;
  }

  /**
   * Turns a normal return into an error if the scope has failed meanwhile. That happens when a
   * joined unit throws, `scope.fail()` is called, or a shutdown rolls the scope back.
   */
  private noticeFailure(): void {
    const { hasFailed, outcome, disposal, closed } = this.state;
    if (this.hasThrown) return;
    if (disposal?.hasRolledBack || (closed && hasFailed)) this.failWith(disposed('unit of work'));
    else if (hasFailed) this.failWith(rolledBack(outcome?.error));
  }

  /**
   * Runs the work through the `around` option. It never rejects, and records a failure in `result`.
   */
  private async runAround(around: NonNullable<UnitOptions['around']>, work: Work): Promise<void> {
    let idle: Promise<void> | undefined;
    let isOver = false;
    // `around` receives this function as `work`, and an ORM commits when it resolves. So it waits
    // for the joined calls too, and rejects if one of them failed.
    const guarded = async (): Promise<unknown> => {
      if (idle || isOver) throw misusedAround();
      await (idle = new Promise((resolve) => this.begin(work, resolve)));
      this.noticeFailure();
      if (this.hasThrown) throw this.result;
      return this.result;
    };
    const guardedQuietly = (): Promise<unknown> => {
      const promise = guarded();
      // The unit reports the failure, even if `around` does not wait for it.
      promise.catch(() => {});
      return promise;
    };
    try {
      await enterScope(this.state, copyContext(), async () => around(guardedQuietly, this.scope));
      if (!idle || this.activeFunctions > 0) throw misusedAround();
      // If the scope holds no resource, `around` has made the only commit, so the work must not be
      // retried.
      if (!this.hasThrown && !holdsResource(this.state)) this.state.hasCommitted = true;
    } catch (error) {
      this.failWith(error);
    }
    isOver = true;
    await idle;
  }

  /** Sets the outcome and disposes the scope. This is where the resources commit or roll back. */
  private dispose(done: () => void): void {
    const { state } = this;
    this.noticeFailure();
    this.firstFailure = unwrapped(state.outcome?.error);
    setOutcome(state, COMPLETED);
    this.hold.release();
    disposeThen(state, undefined, (failures) => {
      if (failures.length > 0 && !this.hasSucceeded) this.addFailures(failures);
      this.hasSucceeded = !this.hasThrown;
      done();
    });
  }

  /** Makes the call reject with the failures of the disposers, such as a failed commit. */
  private addFailures(failures: readonly Failure[]): void {
    if (!this.hasThrown) this.result = this.firstFailure = failures[0]!.error;
    this.hasThrown = true;
    this.result = disposalFailed(failures, { cause: this.result });
  }
}
