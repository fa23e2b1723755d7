import { conclude, type Scope } from '../../container/scope.js';
import { DONE } from '../../lifecycle/dispose.js';
import { COMPLETED } from '../../lifecycle/owner.js';
import { LONGEST_TIMER } from '../../lifecycle/steps.js';
import { disposeReporting } from '../dispose-reporting.js';
import type { Settings } from './options.js';

/**
 * When the scope of one HTTP request ends, and with what outcome. A transport reports what it
 * sees, in any order and as often as it likes: the first report that settles the matter wins.
 */
export class Exchange<Request> {
  /** Told when the disposal begins, and given its promise, which never rejects. */
  declare onEnd: ((disposal: Promise<void>) => void) | undefined;
  /** Settles when the handlers have returned, if the framework tells. That counts as a reply. */
  declare handled: Promise<unknown> | undefined;
  declare readonly scope: Scope;
  declare private readonly request: Request;
  declare private readonly settings: Settings<Request>;
  declare private hasReplied: boolean;
  declare private hasLeft: boolean;
  declare private hasEnded: boolean;
  declare private timer: ReturnType<typeof setTimeout> | undefined;

  /** The fields are set here, since V8 runs initialisers as a call of their own. */
  constructor(scope: Scope, request: Request, settings: Settings<Request>) {
    this.scope = scope;
    this.request = request;
    this.settings = settings;
    this.hasReplied = this.hasLeft = this.hasEnded = false;
    this.onEnd = this.handled = this.timer = undefined;
  }

  /** The handler has begun its reply. */
  replied(): void {
    this.hasReplied = true;
    if (this.hasLeft) this.end();
  }

  /** The client has gone. A handler that is yet to reply may still be using the scope. */
  left(): void {
    if (this.hasLeft) return;
    this.hasLeft = true;
    if (this.hasReplied) return this.end();
    this.startGrace();
    this.awaitHandlers();
  }

  /** Only now does it matter, and each promise is costly while async context is on. */
  private awaitHandlers(): void {
    const replied = (): void => this.replied();
    // They may have yet to begin.
    void DONE.then(() => this.handled?.then(replied, replied));
  }

  /** The last byte has gone out. */
  sent(status: number): void {
    if (this.hasEnded === false && this.hasLeft === false && status < 400)
      conclude(this.scope.view, COMPLETED);
    this.end();
  }

  /** Ends the scope when the grace period has passed, unless `stopGrace` comes first. */
  startGrace(atLeastMs = 0): void {
    const ms = Math.max(this.settings.abortGraceMs, atLeastMs);
    if (this.hasEnded || this.timer !== undefined || ms > LONGEST_TIMER) return;
    this.timer = setTimeout(() => this.end(), ms);
    // A request that nobody waits for must not keep the process alive.
    this.timer.unref?.();
  }

  stopGrace(): void {
    if (this.timer !== undefined) clearTimeout(this.timer);
    this.timer = undefined;
  }

  /** Disposes the scope. Unless `sent` has said otherwise, its work counts as cut short. */
  end(): void {
    if (this.hasEnded === true) return;
    this.hasEnded = true;
    this.stopGrace();
    // Deferred, so that the event's other listeners, and the statements that follow a reply, still
    // find the scope open.
    void DONE.then(this.dispose.bind(this));
  }

  private dispose(): void {
    const { onError } = this.settings;
    const disposal = disposeReporting(
      this.scope,
      onError === undefined ? undefined : this.reporter(onError),
    );
    this.onEnd?.(disposal);
  }

  private reporter(
    onError: (error: unknown, request: Request) => unknown,
  ): (error: unknown) => unknown {
    return (error) => onError(error, this.request);
  }
}

/** An exchange as a transport sees it, whatever the framework. */
export type Reports = Pick<Exchange<never>, keyof Exchange<never>>;
