import { noop } from '../context/promises.js';
import { LifecycleError } from '../errors/errors.js';
import { afterAbort, afterTimeout, type Limits, type Signal } from './limits.js';

/**
 * The steps of a disposal, written once for `dispose` and `disposeSync`. Each yield is something
 * to wait for; the run throws back in whatever rejects or overruns.
 */
export type Steps = Generator<Wait, void, void>;
export type Wait = readonly [what: string, promise: Promise<unknown>];

export interface Failure {
  readonly what: string;
  readonly error: unknown;
  /** Set on what was given up on, if it has gone well after all. */
  hasSucceededSince?: boolean;
}

/** Takes the steps of one call of `dispose`, and collects their failures. */
export class DisposalRun {
  /** Those that no caller has been given yet. */
  readonly failures: Failure[] = [];
  /** Whether a caller is going to take them. */
  isAwaited = false;
  /** Whether it has called a `stop`. */
  hasStopped = false;
  /** Once it waits no more: the error for each thing that it would have waited for. */
  refusal: ((what: string) => Error) | undefined = undefined;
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
    const refusal = (): Error =>
      new LifecycleError('DISPOSAL_FAILED', message, [], { cause: signal.reason });
    this.unlisten = afterAbort(signal, () => this.giveUp(refusal));
  }

  /** Takes the steps, as far as it can at once. `done` is called after the last. */
  start(steps: Steps, done: () => void = noop): void {
    this.steps = steps;
    this.done = done;
    this.advance(steps.next());
  }

  /** Takes all the remaining steps now, and waits for none. */
  giveUp(refusal: (what: string) => Error): void {
    this.refusal ??= refusal;
    if (this.wait) this.resume(this.wait, true, refusal(this.wait[0]));
  }

  /** Waits for `promise` to settle. Only an overrun is a failure. */
  *waitFor(what: string, promise: Promise<unknown>): Steps {
    try {
      yield [what, promise.then(noop, noop)];
    } catch (error) {
      this.failures.push({ what, error });
    }
  }

  private advance(step: IteratorResult<Wait, void>): void {
    while (!step.done && this.refusal) {
      step.value[1].catch(noop);
      step = this.steps!.throw(this.refusal(step.value[0]));
    }
    if (step.done) {
      const { done } = this;
      this.unlisten?.();
      this.steps = this.unlisten = undefined;
      this.done = noop;
      return done();
    }
    const wait = (this.wait = step.value);
    wait[1].then(
      () => this.resume(wait, false, undefined),
      (error: unknown) => this.resume(wait, true, error),
    );
    if (this.timeoutMs === undefined) return;
    this.stopTimer = afterTimeout(this.timeoutMs, () => {
      const message = `Timed out after ${this.timeoutMs} ms.`;
      this.resume(wait, true, new LifecycleError('DISPOSAL_FAILED', message));
    });
  }

  private resume(wait: Wait, hasFailed: boolean, error: unknown): void {
    if (wait !== this.wait) return;
    this.stopTimer?.();
    this.wait = this.stopTimer = undefined;
    this.advance(hasFailed ? this.steps!.throw(error) : this.steps!.next());
  }
}
