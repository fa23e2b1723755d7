import { state } from '../context/state.js';
import type { Frame } from '../engine/frame.js';
import type { Plan } from '../engine/plan.js';

/** How the work of a scope ended. */
export interface Outcome {
  /** True only when the function given to `runInScope` returned, or `complete()` was called. */
  readonly completed: boolean;
  /** What that function threw, if it threw. */
  readonly error: unknown;
}

export interface Disposer {
  /** With `sync`, it prefers a method that does not return a promise. */
  run(outcome: Outcome, sync: boolean): unknown;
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
  forget?: () => void;
  /** While its disposer runs: `true`, then the promise that it returned. */
  running?: true | Promise<unknown> | undefined;
}

/** All that an owner must see to before it closes. */
export interface Holdings {
  readonly instances: Set<Instance>;
  /** Async constructions, by what they build. */
  readonly flights: Map<Plan, Set<Frame>>;
  readonly inner: Set<Owner>;
  readonly waits: Set<Promise<unknown>>;
}

/**
 * Whatever ends and takes instances with it: a container, a scope, an override, a `start()`.
 * An owner is known to its parent only while it holds something, so that one which is dropped
 * with nothing to dispose is simply collected.
 */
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
  abstract get label(): string;

  /** Drops every reference to a provided value. */
  abstract release(): void;

  /** Lets go of what it should not dispose after all. Called before it takes its instances. */
  prune?(): void;
}

export interface Disposal {
  readonly finished: Promise<void>;
  readonly failures: Failure[];
  /** The shared instances already disposed, which nothing may build again. */
  readonly spent: Set<Plan>;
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

/** The owner's holdings, to add to. Its ancestors know it from here on. */
export function hold(owner: Owner): Holdings {
  for (const outer of [owner.parent, owner.host]) {
    // One that has closed gave up on this owner after a timeout.
    if (outer && !outer.closed) hold(outer).inner.add(owner);
  }
  return (owner.holdings ??= {
    instances: new Set(),
    flights: new Map(),
    inner: new Set(),
    waits: new Set(),
  });
}

export function holdsNothing({ holdings }: Owner): boolean {
  return (
    !holdings ||
    holdings.instances.size + holdings.flights.size + holdings.inner.size + holdings.waits.size ===
      0
  );
}

/** Lets the ancestors of an owner forget it, if it now holds nothing. */
export function letGo(owner: Owner): void {
  if (!holdsNothing(owner)) return;
  for (const outer of [owner.parent, owner.host]) {
    if (outer?.holdings?.inner.delete(owner)) letGo(outer);
  }
}

export function share(instance: Instance, owner: Owner): void {
  if (!instance.owners.includes(owner)) instance.owners.push(owner);
  hold(owner).instances.add(instance);
}

export function disown(instance: Instance): void {
  for (const owner of instance.owners) {
    owner.holdings?.instances.delete(instance);
    letGo(owner);
  }
}
