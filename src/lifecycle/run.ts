import { noop } from '../context/promises.js';
import { LifecycleError } from '../errors/errors.js';
import { afterAbort, afterTimeout, type Limits, type Signal } from './limits.js';

/**
 * The steps of a disposal, written once for `dispose` and `disposeSync`. They yield what they must
 * wait for, or `undefined` for a step that has finished at once.
 */
export type Steps = Generator<Wait | undefined, void, void>;

/** A promise that the steps of a disposal yield, for the run to wait for. */
export interface Wait {
  /** What messages call it. */
  readonly what: string;
  readonly promise: Promise<unknown>;
  /** Called before the next step. There is a `failure` if the promise rejects or is given up on. */
  end(failure?: Failure): void;
}

export interface Failure {
  readonly what: string;
  readonly error: unknown;
  /** Set if a disposer that was abandoned has turned out to succeed. */
  hasSucceededSince?: boolean;
}

/** Runs the steps of one call of `dispose`, applies its time limits, and collects the failures. */
export class DisposalRun {
  /** The failures that no caller has been given yet. */
  readonly failures: Failure[] = [];
  /** Whether a caller waits for this run, and will report its failures. */
  isAwaited = false;
  /**
   * Whether the run has stopped an instance. A server that is already closed is then no failure.
   */
  hasStopped = false;
  /** Set once the run has given up waiting. It creates the error for each wait that is skipped. */
  giveUpError: ((what: string) => Error) | undefined = undefined;
  private steps: Steps | undefined = undefined;
  private done: () => void = noop;
  private wait: Wait | undefined = undefined;
  private stopTimer: (() => void) | undefined = undefined;
  private unlisten: (() => void) | undefined = undefined;
  private readonly timeoutMs: number | undefined;

  constructor(
    limits?: Limits,
    /** Whether its caller cannot wait. */
    readonly isSync = false,
  ) {
    this.timeoutMs = limits?.timeoutMs;
    if (limits?.signal) this.heed(limits.signal);
  }

  private heed(signal: Signal): void {
    const message = 'Unfinished when the signal was aborted.';
    const giveUpError = (): Error =>
      new LifecycleError('DISPOSAL_FAILED', message, [], { cause: signal.reason });
    this.unlisten = afterAbort(signal, () => this.giveUp(giveUpError));
  }

  /** Runs the steps, synchronously up to the first wait. Calls `done` after the last. */
  start(steps: Steps, done: () => void = noop): void {
    this.steps = steps;
    this.done = done;
    this.advance();
  }

  /** Runs all the remaining steps now, and skips every wait. */
  giveUp(giveUpError: (what: string) => Error): void {
    this.giveUpError ??= giveUpError;
    if (this.wait) this.fail(this.wait, giveUpError(this.wait.what));
  }

  /** Returns a wait for `promise` to settle. A rejection is no failure here, but a timeout is. */
  waitFor(what: string, promise: Promise<unknown>): Wait {
    return {
      what,
      promise: promise.then(noop, noop),
      end: (failure) => failure && this.failures.push(failure),
    };
  }

  private advance(): void {
    for (let step; !(step = this.steps!.next()).done;) {
      const wait = step.value;
      if (!wait) continue;
      if (!this.giveUpError) return this.watch(wait);
      wait.promise.catch(noop);
      wait.end({ what: wait.what, error: this.giveUpError(wait.what) });
    }
    const { done } = this;
    this.unlisten?.();
    this.steps = this.unlisten = undefined;
    this.done = noop;
    done();
  }

  private watch(wait: Wait): void {
    this.wait = wait;
    wait.promise.then(
      () => this.resume(wait),
      (error: unknown) => this.fail(wait, error),
    );
    if (this.timeoutMs === undefined) return;
    this.stopTimer = afterTimeout(this.timeoutMs, () => {
      const message = `Timed out after ${this.timeoutMs} ms.`;
      this.fail(wait, new LifecycleError('DISPOSAL_FAILED', message));
    });
  }

  private fail(wait: Wait, error: unknown): void {
    this.resume(wait, { what: wait.what, error });
  }

  private resume(wait: Wait, failure?: Failure): void {
    if (wait !== this.wait) return;
    this.stopTimer?.();
    this.wait = this.stopTimer = undefined;
    wait.end(failure);
    this.advance();
  }
}
