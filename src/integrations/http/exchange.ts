import type { Scope } from '../../container/scope.js';
import { complete, onCutShort } from '../../container/seam.js';
import { disposeReporting, report } from '../dispose-reporting.js';

const DEFAULT_GRACE_MS = 30_000;
/** A timer that is set for longer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** What the client is told in place of a success that was not committed. */
export const FAILURE = { status: 500, text: 'Internal Server Error' } as const;

/** Why a reply that has begun is cut off. */
export function notCommitted(): Error {
  return new Error('The work of this request was not committed.');
}

/** Whether a reply of this status tells the client that its work was done. */
function isSuccess(status: number): boolean {
  return status < 400;
}

/**
 * When the scope of one HTTP request ends, and with what outcome. A transport reports what it
 * sees, in any order and as often as it likes: the first report that settles the matter wins.
 */
export class Exchange {
  abortGraceMs = DEFAULT_GRACE_MS;
  onError: ((error: unknown) => unknown) | undefined = undefined;
  /** Called when a shutdown, or the end of a session, rolls the work back. */
  onRollBack: (() => void) | undefined = undefined;
  /** Called when the disposal is over. */
  onDisposed: (() => void) | undefined = undefined;
  /** The `setup` functions that have run, so that a middleware that is met twice runs its own once. */
  readonly setups: unknown[] = [];

  private hasReplied = false;
  private hasLeft = false;
  private isRolledBack = false;
  private writtenStatus: number | undefined = undefined;
  private timer: ReturnType<typeof setTimeout> | undefined = undefined;
  private disposal: Promise<boolean> | undefined = undefined;

  constructor(
    readonly scope: Scope,
    public disposeBeforeReply: boolean,
  ) {
    onCutShort(scope, () => this.cutShort());
  }

  /** Whether the client may still be told `status`. Of work that is rolled back, no success. */
  allows(status: number): boolean {
    return !(this.isRolledBack && isSuccess(status));
  }

  /** The handler has begun its reply, or has returned. */
  replied(): void {
    this.hasReplied = true;
    if (this.hasLeft) void this.end();
  }

  /** The client has gone. A handler that is yet to reply may still be using the scope. */
  left(): void {
    this.hasLeft = true;
    if (this.hasReplied) void this.end();
    else this.startGrace();
  }

  /** The last byte is written, and cannot be called back. It may not have gone out yet. */
  written(status: number): void {
    this.writtenStatus = status;
  }

  /** The last byte has gone out. */
  sent(status: number): void {
    this.commitIfSuccess(status);
    void this.end();
  }

  /** The last byte is held back. Disposes the scope, and gives whether the reply may go out. */
  async settle(status: number): Promise<boolean> {
    this.commitIfSuccess(status);
    const isDisposed = await this.end();
    return this.allows(status) && (isDisposed || !isSuccess(status));
  }

  /** Ends the scope when the grace period has passed, unless `stopGrace` comes first. */
  startGrace(atLeastMs = 0): void {
    const ms = Math.max(this.abortGraceMs, atLeastMs);
    if (this.disposal || this.timer !== undefined || ms > LONGEST_TIMER_MS) return;
    this.timer = setTimeout(() => this.end(), ms);
    // A request that nobody waits for must not keep the process alive.
    this.timer.unref?.();
  }

  stopGrace(): void {
    if (this.timer !== undefined) clearTimeout(this.timer);
    this.timer = undefined;
  }

  /** Disposes the scope, as cut short unless it was completed. Gives whether nothing failed. */
  end(): Promise<boolean> {
    this.stopGrace();
    return (this.disposal ??= this.dispose());
  }

  /** Reports an error that no caller can be given. */
  report(error: unknown): void {
    void report(error, this.onError);
  }

  private async dispose(): Promise<boolean> {
    // The event's other listeners, and the statements that follow a reply, still find the scope open.
    await undefined;
    const isDisposed = await disposeReporting(this.scope, this.onError);
    this.onDisposed?.();
    return isDisposed;
  }

  private commitIfSuccess(status: number): void {
    if (isSuccess(status) && !this.isRolledBack && !this.hasLeft && !this.disposal) {
      complete(this.scope);
    }
  }

  private cutShort(): void {
    if (this.writtenStatus !== undefined) return this.commitIfSuccess(this.writtenStatus);
    this.isRolledBack = true;
    this.onRollBack?.();
  }
}
