import type { Scope } from '../../container/scope.js';
import { afterTimeout, complete, disposeScope, onCutShort } from '../../container/seam.js';
import { report } from '../dispose-reporting.js';

const DEFAULT_GRACE_MS = 30_000;
const SUCCEEDED = Promise.resolve(true);

/** The reply that replaces a success whose work was not committed. */
export const FAILURE = { status: 500, text: 'Internal Server Error' } as const;

export function notCommitted(): Error {
  return new Error('The work of this request was not committed.');
}

const isSuccess = (status: number): boolean => status < 400;

/**
 * Decides when the scope of one HTTP request ends, and with what outcome. A transport reports what
 * it sees, in any order and as often as it likes. The first report that ends the scope wins.
 */
export class Exchange {
  abortGraceMs = DEFAULT_GRACE_MS;
  onError: ((error: unknown) => unknown) | undefined = undefined;
  /** Is told when a shutdown, or the end of a session, rolls the work back. */
  transport: { rolledBack(): void } | undefined = undefined;
  /** The `setup` functions that have run. A middleware that is mounted twice runs its own once. */
  setups: readonly unknown[] | undefined = undefined;

  private hasReplied = false;
  private hasLeft = false;
  private isRolledBack = false;
  private isEnding = false;
  private writtenStatus: number | undefined = undefined;
  private stopTimer: (() => void) | undefined = undefined;
  private disposal: Promise<boolean> | undefined = undefined;
  private resolveDisposal: ((result: Promise<boolean>) => void) | undefined = undefined;

  constructor(
    readonly scope: Scope,
    public disposeBeforeReply: boolean,
  ) {
    onCutShort(scope, () => this.cutShort());
  }

  /** Whether the client may still be sent `status`. Work that was rolled back gets no success. */
  allows(status: number): boolean {
    return !(this.isRolledBack && isSuccess(status));
  }

  /** The handler has begun its reply, has given up on it, or has returned. */
  replied(): void {
    this.hasReplied = true;
    if (this.hasLeft) this.end();
  }

  /** The client has gone. A handler that has not replied yet may still be using the scope. */
  left(): void {
    this.hasLeft = true;
    if (this.hasReplied) this.end();
    else this.startGrace();
  }

  /** The last byte is written and cannot be taken back, though it may still be in a buffer. */
  written(status: number): void {
    this.writtenStatus = status;
  }

  /** The last byte has gone out. */
  sent(status: number): void {
    this.commitIfSuccess(status);
    this.end();
  }

  /** The last byte is held back. Disposes the scope, and returns whether the reply may go out. */
  async settle(status: number): Promise<boolean> {
    this.sent(status);
    const hasSucceeded = await this.disposed();
    return this.allows(status) && (hasSucceeded || !isSuccess(status));
  }

  /** Ends the scope when the grace period has passed, unless `stopGrace` is called first. */
  startGrace(atLeastMs = 0): void {
    const ms = Math.max(this.abortGraceMs, atLeastMs);
    // A request that nobody waits for must not keep the process alive.
    if (!this.isEnding) this.stopTimer ??= afterTimeout(ms, () => this.end(), false);
  }

  stopGrace(): void {
    this.stopTimer?.();
    this.stopTimer = undefined;
  }

  /** Disposes the scope. It rolls back unless it was completed. */
  end(): void {
    if (this.isEnding) return;
    this.isEnding = true;
    this.stopGrace();
    // The event's other listeners, and the statements after a reply, still find the scope open.
    void SUCCEEDED.then(() =>
      disposeScope(this.scope, (error) => {
        const result = error ? report(error, this.onError).then(() => false) : SUCCEEDED;
        this.disposal ??= result;
        this.resolveDisposal?.(result);
      }),
    );
  }

  /** Resolves once the scope is disposed, to whether every disposer succeeded. */
  disposed(): Promise<boolean> {
    return (this.disposal ??= new Promise((resolve) => (this.resolveDisposal = resolve)));
  }

  private commitIfSuccess(status: number): void {
    const isTooLate = this.isRolledBack || this.hasLeft || this.isEnding;
    if (isSuccess(status) && !isTooLate) complete(this.scope);
  }

  /** The engine is about to roll back what the scope holds, because something around it is ending. */
  private cutShort(): void {
    if (this.writtenStatus !== undefined) return this.commitIfSuccess(this.writtenStatus);
    this.isRolledBack = true;
    this.transport?.rolledBack();
  }
}
