import type { Scope } from '../../container/scope.js';
import { complete } from '../../container/seam.js';
import { disposeReporting } from '../dispose-reporting.js';
import type { Bundle } from './bundle.js';
import { after, isRedirect, unwrapping } from './framework.js';

/**
 * How long a render keeps its scope while it waits for a component after the response is over, or
 * for the end of the response after its components. Next.js 15 does not report the end to a render
 * whose client had already left.
 */
const GRACE_MS = 30_000;

/** Owns the scope that the components of one server render share, and decides its outcome. */
export class Render {
  private scope: Scope | undefined;
  /** The scope, once `setup` has run. */
  private opened: Promise<Scope> | undefined;
  private ended: Promise<void> | undefined;
  private running = 0;
  private hasFailed = false;
  private hasRedirected = false;
  /** Whether every component had finished when the response ended. It is unset until then. */
  private wasWhole: boolean | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly bundle: Bundle,
    private readonly onError: ((error: unknown) => unknown) | undefined,
  ) {}

  /** Runs one component with the scope ambient. */
  async run<R>(component: () => R | Promise<R>): Promise<R> {
    this.running++;
    this.review();
    try {
      const opened = (this.opened ??= this.open());
      return await unwrapping(() => opened.then((scope) => scope.run(component)));
    } catch (error) {
      if (isRedirect(error)) this.hasRedirected = true;
      else this.hasFailed = true;
      throw error;
    } finally {
      this.running--;
      this.review();
    }
  }

  private async open(): Promise<Scope> {
    if (this.wasWhole === undefined) await after(() => this.close());
    const current = await this.bundle.current();
    const scope = (this.scope = current.container.createScope('request'));
    this.ended = current.endOf(scope);
    await scope.run(() => current.begin(scope));
    return scope;
  }

  /** Called when the response is over. A host that freezes the process awaits the returned promise. */
  private close(): Promise<void> | undefined {
    this.wasWhole ??= this.running === 0;
    this.review();
    return this.ended;
  }

  /** Ends the scope once the response and the components are both over. If one is, starts the timer. */
  private review(): void {
    clearTimeout(this.timer);
    const isClosed = this.wasWhole !== undefined;
    const isIdle = this.running === 0;
    if (isClosed && isIdle) {
      this.end(!this.hasFailed && (this.wasWhole || this.hasRedirected));
    } else if (isClosed || isIdle) {
      this.timer = setTimeout(() => this.end(false), GRACE_MS);
      this.timer.unref?.();
    }
  }

  /** Nobody reads a component that begins after this, so it gets a new scope that never completes. */
  private end(isCompleted: boolean): void {
    if (this.scope) {
      if (isCompleted) complete(this.scope);
      void disposeReporting(this.scope, this.onError);
    }
    this.scope = this.opened = undefined;
    this.wasWhole = false;
    this.hasFailed = true;
  }
}
