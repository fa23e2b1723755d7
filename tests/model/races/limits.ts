// Time limits and signals that strike when the scheduler says so.
import { type Ledger } from './instances.js';
import type { Limit } from './scenario.js';

/** A call that was given a limit. */
export interface Limited {
  readonly options: { timeoutMs?: number; signal?: AbortSignal } | undefined;
  /** Call when it has settled. */
  settle(): void;
}

export class Limits {
  readonly #timers = new Set<object>();
  /** The calls that have not settled. */
  readonly #open = new Map<Limited, { label: string; signal?: AbortSignal | undefined }>();

  /** @param onCut Called just before a limit strikes. */
  constructor(
    readonly history: Ledger,
    readonly pause: (label: string) => Promise<unknown>,
    readonly onCut: () => void,
  ) {}

  #cut(what: string): void {
    this.history.log(what);
    this.history.cutShort ??= this.history.now();
    this.onCut();
  }

  /** Takes the place of `setTimeout`, until the result is called. */
  takeTimers(mayFire: boolean): () => void {
    const real = { setTimeout, clearTimeout };
    const set = (callback: () => void, ms: number) => {
      const timer = {};
      const fire = () => {
        if (!this.#timers.delete(timer)) return;
        this.history.reach(
          ms === 1 ? 'limit: timeoutMs is over' : 'limit: a failed start waits no more',
        );
        this.#cut(`${ms} ms are over`);
        callback();
      };
      this.#timers.add(timer);
      if (mayFire) void this.pause('timer').then(fire);
      return timer;
    };
    const clear = (timer: object) =>
      this.#timers.delete(timer) || real.clearTimeout(timer as never);
    Object.assign(globalThis, { setTimeout: set, clearTimeout: clear });
    return () => void Object.assign(globalThis, real);
  }

  /** The options for the call `label`. */
  begin(limit: Limit, label: string): Limited {
    if (limit === 'none') return { options: undefined, settle() {} };
    const controller = limit === 'timeout' ? undefined : new AbortController();
    const signal = controller?.signal;
    const limited: Limited = {
      options: signal ? { signal } : { timeoutMs: 1 },
      settle: () => void this.#open.delete(limited),
    };
    this.#open.set(limited, { label, signal });
    const abort = () => {
      if (this.#open.has(limited)) {
        this.history.reach(`limit: a signal ends a ${label}`, limit === 'signal');
        this.#cut(`the signal of a ${label} is aborted`);
      }
      controller!.abort('enough');
    };
    if (limit === 'aborted') abort();
    else if (signal) void this.pause('signal').then(abort);
    return limited;
  }

  /** Judges the calls that are still waiting when all else has come to rest. */
  atRest(): void {
    for (const { label, signal } of this.#open.values()) {
      if (signal && !signal.aborted) continue;
      // An aborted start still takes back what it built, within a time limit.
      const isBounded = this.#timers.size > 0 && (!signal || label === 'start');
      this.history.require(isBounded, `a limit bounds a ${label}`, `in turn ${this.history.turn}`);
    }
  }

  finished(): void {
    this.history.require(this.#timers.size === 0, 'no timer is left', `${this.#timers.size} are`);
  }
}
