import type { Scope } from '../container/scope.js';
import { noop } from '../context/promises.js';
import { isOpen } from '../lifecycle/access.js';
import { disposalFailed } from '../lifecycle/dispose.js';
import { afterTimeout } from '../lifecycle/limits.js';
import { isWithin } from '../lifecycle/owner.js';
import { scopeAt } from '../resolve/ambient.js';
import { currentFrame } from '../resolve/frame.js';
import { addLastStep } from './last-step.js';

/** What a pooled scope tells its pool. */
interface Events {
  setup(scope: Scope): Promise<unknown>;
  /** Something has begun to use it. */
  onUsed(): void;
  /** Nothing uses it any more. */
  onIdle(): void;
  /** Nothing has used it for the idle time. */
  onExpired(): void;
  /** Its setup has failed, or its container has disposed it. */
  onUnusable(): void;
  onClosed(): void;
}

/** One scope of a pool. It counts its users, which are the pool's callers and its inner scopes. */
export class PooledScope {
  /** Set once its disposal has begun. */
  disposal: Promise<void> | undefined = undefined;
  private users = 0;
  private readonly setUp: Promise<unknown>;
  private retirement: Promise<void> | undefined = undefined;
  /** Lets the retirement go on to the disposal. */
  private proceed: (() => void) | undefined = undefined;
  private stopTimer: (() => void) | undefined = undefined;

  constructor(
    private readonly scope: Scope,
    private readonly idleMs: number,
    private readonly events: Events,
  ) {
    scope.scopeState.countInner = (change) => (change > 0 ? this.use() : this.release());
    addLastStep(scope.scopeState, 'scopePool', () => {
      this.stopTimer?.();
      this.proceed?.();
      events.onUnusable();
      events.onClosed();
    });
    this.setUp = scope.run(events.setup).catch((error: unknown) => this.abandon(error));
  }

  /** Disposes what a failed setup has built, and then rethrows its error. */
  private async abandon(error: unknown): Promise<never> {
    this.events.onUnusable();
    this.scope.scopeState.fail(error);
    this.retirement = this.disposal = this.scope.dispose();
    await this.disposal.catch((failure: unknown) => {
      throw disposalFailed([{ what: 'the scope', error: failure }], { cause: error });
    });
    this.retirement = Promise.resolve();
    throw error;
  }

  isUsable(): boolean {
    const { scopeState } = this.scope;
    return !scopeState.disposal && isOpen(scopeState);
  }

  /** Whether the running code works in this scope, or in one inside it. */
  isAmbient(): boolean {
    const { registry, scopeState } = this.scope;
    return isWithin(scopeAt(registry, currentFrame()), scopeState);
  }

  /** Resolves with the scope once it is set up. The setup itself may ask too, and must not wait. */
  async ready(): Promise<Scope> {
    if (this.isAmbient()) this.setUp.catch(noop);
    else await this.setUp;
    return this.scope;
  }

  use(): void {
    if (this.users++ > 0) return;
    this.stopTimer?.();
    this.events.onUsed();
  }

  release(): void {
    if (--this.users > 0) return;
    if (this.retirement) return this.proceed?.();
    if (!this.isUsable()) return;
    this.stopTimer = afterTimeout(this.idleMs, this.events.onExpired, false);
    this.events.onIdle();
  }

  /** Disposes the scope as soon as nothing uses it. */
  retire(): Promise<void> {
    this.stopTimer?.();
    const dispose = (): Promise<void> => (this.disposal = this.scope.dispose());
    return (this.retirement ??=
      this.users === 0 ? dispose() : new Promise<void>((go) => (this.proceed = go)).then(dispose));
  }
}
