import { state } from '../context/state.js';
import { Bag } from './bag.js';
import type { Disposer, Outcome } from './disposer.js';
import type { DisposalRun } from './run.js';

export type { Outcome };

/** A built value that something must stop, dispose or forget. */
export abstract class Instance {
  /** Where it lives, then whatever else it must not outlive. The first of them to end takes it. */
  readonly owners: [Owner, ...Owner[]];
  /** When it was built. */
  readonly at = ++state.clock;
  /** Cleared once it has been called. */
  stop: Disposer | undefined = undefined;
  /** Takes it out of the cache that shares it. */
  forget: (() => void) | undefined = undefined;
  /** While its `stop` or its disposer runs: `true`, then the promise that it returned. */
  running: true | Promise<unknown> | undefined = undefined;
  /** Whether one of its owners has begun to dispose it. */
  isTaken = false;
  /** The outcome that its disposer receives, if that differs from the outcome of its owner. */
  outcome: Outcome | undefined = undefined;

  constructor(
    /** What built it. */
    readonly binding: object,
    readonly value: unknown,
    readonly disposer: Disposer | undefined,
    owner: Owner,
    /** What the singleton that it goes with, which may be itself, was built from. */
    readonly resolvedDeps?: object,
  ) {
    this.owners = [owner];
  }

  abstract label(): string;
  /** All that its binding depends on, by any route. */
  abstract needs(): ReadonlySet<object>;
  /** The part of that which lies behind lazy edges, if there is any. */
  abstract needsLazily(): ReadonlySet<object> | undefined;
  /** Told that `step` is about to run. It may give a function to tell how that has ended. */
  abstract begin(step: Disposer): ((failure?: { readonly error: unknown }) => void) | undefined;
}

/** A construction that has to wait, and that its owners wait for in turn. */
export interface Task {
  /** Where its instance will live, then whatever else it must not outlive. */
  readonly owners: readonly Owner[] | undefined;
  /** What the singleton that it is part of is being built from. */
  readonly resolvedDeps: object | undefined;
  /** Once set, that owner disposes its result, and nobody is given it. */
  cancelledBy: Owner | undefined;
  label(): string;
  /** It never rejects. */
  settled(): Promise<void>;
}

/** Work that an owner stays open for. */
export interface UnfinishedWork {
  /** What messages call it. */
  readonly label: string;
  /** Resolves when the work has ended. It never rejects. */
  released(): Promise<void>;
}

/** The end of one owner. */
export interface Disposal {
  readonly run: DisposalRun;
  /** Whether the end of an outer owner began it. */
  readonly isForced: boolean;
  /** Whether it gave a disposer an outcome that was not completed. */
  hasRolledBack: boolean;
  /** The bindings of the shared instances already disposed, which nothing may build again. */
  disposedBindings: object[] | undefined;
  /** Made for the first that has to wait for it. */
  finished: Promise<void> | undefined;
  finish: (() => void) | undefined;
}

/**
 * Whatever ends and takes instances with it: a container, a scope, an override, a `start()`. Its
 * parent knows it only while it holds something, so one that is dropped empty is simply collected.
 */
export abstract class Owner {
  readonly openedAt = ++state.clock;
  /** When it began to refuse new callers, or 0. */
  closingAt = 0;
  closed = false;
  outcome: Outcome | undefined = undefined;
  disposal: Disposal | undefined = undefined;

  instances: Bag<Instance> | undefined = undefined;
  tasks: Bag<Task> | undefined = undefined;
  /** Work that waits for one of its tasks, and makes tasks of its own only when they are asked for. */
  unlisted: { list(): void } | undefined = undefined;
  /**
   * The owners inside it that it knows, in no order. Not a `Set`: the tables that a busy one has
   * outgrown still point at their members, which carries finished requests into the old heap.
   */
  inner: Owner[] | undefined = undefined;
  /** Its index in the `inner` of its parent and of its host, or -1. */
  inParent = -1;
  inHost = -1;
  /** The work that postpones its disposal: promises of `waitUntil`, and units of work. */
  waits: Bag<UnfinishedWork> | undefined = undefined;
  /** Whether no lazy edge leads to its instances any more, so that they go last built first. */
  declare readonly isRemoval?: boolean;

  constructor(
    readonly parent: Owner | undefined,
    /** The construction whose factory opened it. */
    public opener?: Task,
    /** A second owner that it must not outlive. */
    readonly host?: Owner,
  ) {}

  /** What messages call it. */
  abstract label(): string;

  /** Drops every reference to a provided value. */
  release(): void {}

  /** Whether it is a scope, which is ambient in its disposers and holds no singleton. */
  isScope(): boolean {
    return false;
  }

  /** Called just before it begins to refuse callers, while its outcome may still change. */
  beforeClosing?(): void;

  /** Lets go of what it should not dispose after all. Called before it takes its instances. */
  prune?(): void;

  /** Called when its disposal stops waiting for its constructions. */
  abandon?(): void;

  /** Called when the disposer of one of its instances has ended, with the outcome that it received. */
  afterDisposer?(instance: Instance, outcome: Outcome, failure?: { readonly error: unknown }): void;

  /** Called just before it disposes `instance`. */
  withdraw?(instance: Instance): void;

  /** Called just before `to`, a child container that is ending, disposes an instance that lives here. */
  loseInstance?(instance: Instance, to: Owner): void;
}

/** Whether the disposal of `owner`, or of something around it, has begun. */
export function isStopping(owner: Owner | undefined): boolean {
  return !!owner && (!!owner.disposal || owner.closed || isStopping(owner.parent));
}

/** Whether `inner` is `outer` or lies inside it. */
export function isWithin(inner: Owner | undefined, outer: Owner): boolean {
  return !!inner && (inner === outer || isWithin(inner.parent, outer) || inner.host === outer);
}

/** Whether there is more to see to than the owner's own instances. */
export function hasBacklog({ inner, tasks, waits }: Owner): boolean {
  return !!(inner?.length || tasks?.size || waits?.size);
}

export function holdsNothing(owner: Owner): boolean {
  return !owner.instances?.size && !hasBacklog(owner);
}

function place(owner: Owner, outer: Owner, index: number): void {
  if (outer === owner.parent) owner.inParent = index;
  else owner.inHost = index;
}

function attach(owner: Owner, outer: Owner | undefined): void {
  // One that has closed gave up on this owner after a timeout.
  if (!outer || outer.closed) return;
  place(owner, outer, (outer.inner ??= []).push(owner) - 1);
  attachToParents(outer);
}

export function detach(owner: Owner, outer: Owner): void {
  const index = outer === owner.parent ? owner.inParent : owner.inHost;
  if (index < 0) return;
  const last = outer.inner!.pop()!;
  if (last !== owner) place((outer.inner![index] = last), outer, index);
  place(owner, outer, -1);
  detachIfEmpty(outer);
}

/** Tells the ancestors of an owner that it has come to hold something. */
export function attachToParents(owner: Owner): void {
  if (owner.inParent < 0) attach(owner, owner.parent);
  if (owner.inHost < 0) attach(owner, owner.host);
}

/** Lets the ancestors of an owner forget it, if it holds nothing and is not being disposed. */
export function detachIfEmpty(owner: Owner): void {
  if ((owner.disposal && !owner.closed) || !holdsNothing(owner)) return;
  if (owner.parent) detach(owner, owner.parent);
  if (owner.host) detach(owner, owner.host);
}

export function addInstance(owner: Owner, instance: Instance): void {
  if (!instance.owners.includes(owner)) instance.owners.push(owner);
  if (!owner.instances) owner.instances = new Bag(instance);
  else if (!owner.instances.has(instance)) owner.instances.add(instance);
  attachToParents(owner);
}

/** Takes an instance from all its owners. */
export function dropInstance(instance: Instance): void {
  for (const owner of instance.owners) {
    owner.instances?.delete(instance);
    detachIfEmpty(owner);
  }
}

export function addTask(owner: Owner, task: Task): void {
  if (owner.closed) return;
  if (owner.tasks) owner.tasks.add(task);
  else owner.tasks = new Bag(task);
  attachToParents(owner);
}

export function dropTask(owner: Owner, task: Task): void {
  owner.tasks?.delete(task);
  detachIfEmpty(owner);
}

export function instancesOf({ instances }: Owner): Instance[] {
  return instances?.list() ?? [];
}

export function tasksOf(owner: Owner): Task[] {
  owner.unlisted?.list();
  return owner.tasks?.list() ?? [];
}

/** `owner`, and the owners that it knows inside it, at any depth. */
export function withInner(owner: Owner): Set<Owner> {
  const owners = new Set([owner]);
  for (const { inner } of owners) inner?.forEach((each) => owners.add(each));
  return owners;
}
