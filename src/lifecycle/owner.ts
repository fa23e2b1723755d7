import { state } from '../context/state.js';
import type { Plan } from '../engine/registry/plan.js';
import type { Frame } from '../engine/resolve/frame.js';
import type { Holdings } from './holdings.js';

/** How the work of a scope ended. */
export interface Outcome {
  /** True only when the function given to `runInScope` returned, or `complete()` was called. */
  readonly completed: boolean;
  /** What that function threw, if it threw. */
  readonly error: unknown;
}

export const COMPLETED: Outcome = Object.freeze({ completed: true, error: undefined });
export const CUT_SHORT: Outcome = Object.freeze({ completed: false, error: undefined });

export interface Disposer {
  /** What it disposes. */
  readonly value: unknown;
  /** With `sync`, it prefers a method that does not return a promise. */
  readonly run: (outcome: Outcome, sync: boolean, self: Disposer) => unknown;
  /** Whether it is known to have no synchronous form. */
  readonly async: boolean;
}

/** A built value that something must dispose or forget. */
export interface Instance {
  readonly plan: Plan;
  readonly disposer: Disposer | undefined;
  /** Where it lives, then whatever else it must not outlive. The first of them to end takes it. */
  readonly owners: [Owner, ...Owner[]];
  readonly at: number;
  /** Takes it out of the cache that shares it. */
  readonly forget: ((self: Instance) => void) | undefined;
  /** While its disposer runs: `true`, then the promise that it returned. */
  running: true | Promise<unknown> | undefined;
}

/** Whatever ends and takes instances with it: a container, a scope, an override, a `start()`. */
export abstract class Owner {
  declare readonly parent: Owner | undefined;
  /** A second owner that it must not outlive. */
  declare host: Owner | undefined;
  /** The construction whose factory opened it, if any. */
  declare opener: Frame | undefined;
  declare readonly openedAt: number;
  /** When it began to refuse new callers, or 0. */
  declare closingAt: number;
  declare closed: boolean;
  declare outcome: Outcome | undefined;
  declare holdings: Holdings | undefined;
  /** The disposal under way or past, with the failures that no caller has been given yet. */
  declare disposal: Disposal | undefined;

  constructor(parent: Owner | undefined) {
    this.parent = parent;
    this.host = this.opener = undefined;
    this.openedAt = ++state.clock;
    this.closingAt = 0;
    this.closed = false;
    this.outcome = undefined;
    this.holdings = undefined;
    this.disposal = undefined;
  }

  /** What messages call it. */
  abstract label(): string;

  /** Drops every reference to a provided value. */
  abstract release(): void;

  /** Stops handing anything out unchecked. Called when it begins to refuse callers. */
  unready?(): void;

  /** Lets go of what it should not dispose after all. Called before it takes its instances. */
  prune?(): void;

  /** Called just before it disposes `instance`. */
  withdraw?(instance: Instance): void;
}

export interface Disposal {
  /** Made for the first that has to wait for it. */
  finished: Promise<void> | undefined;
  finish: (() => void) | undefined;
  readonly failures: Failure[];
  /** The instances to dispose next, from the end. */
  queue: Instance[] | undefined;
  /** The shared instances already disposed, which nothing may build again. */
  spent: Plan[] | undefined;
  /** Whether the end of an outer owner began it. */
  readonly forced: boolean;
  /** Whether it gave a disposer an outcome that was not completed. */
  rolledBack: boolean;
}

export interface Failure {
  readonly what: string;
  readonly error: unknown;
}

/** Whether `inner` is `outer` or lies inside it. */
export function isWithin(inner: Owner | undefined, outer: Owner): boolean {
  return !!inner && (inner === outer || isWithin(inner.parent, outer) || inner.host === outer);
}

/** Takes `plan` and its value into the care of `home`, in order of time. */
export function createInstance(
  plan: Plan,
  disposer: Disposer | undefined,
  home: Owner,
  forget?: (self: Instance) => void,
): Instance {
  return { plan, disposer, owners: [home], at: ++state.clock, forget, running: undefined };
}

/** Resolves when the disposal that `owner` has begun is over. */
export function finishOf({ disposal, closed }: Owner): Promise<void> {
  return (disposal!.finished ??= new Promise((resolve) => {
    if (closed) resolve();
    else disposal!.finish = resolve;
  }));
}
