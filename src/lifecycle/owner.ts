import { state } from '../context/state.js';
import { Bag } from './bag.js';
import type { Disposer, Outcome } from './disposer.js';
import type { DisposalRun } from './run.js';

export type { Outcome };

/** A built value that something must stop, dispose or forget. */
export abstract class Instance {
  /**
   * Its container or scope, then any other owner that it must not outlive. The first to end
   * disposes it.
   */
  readonly owners: [Owner, ...Owner[]];
  /** When it was built. */
  readonly at = ++state.clock;
  /** Cleared once it has been called. */
  stop: Disposer | undefined = undefined;
  /** Removes it from the cache that it is shared through. */
  forget: (() => void) | undefined = undefined;
  /** While its `stop` or its disposer runs: `true`, then the promise that it returned. */
  running: true | Promise<unknown> | undefined = undefined;
  /** Whether one of its owners has begun to dispose it. The others then only wait for that. */
  hasBegunDisposal = false;
  /** The outcome that its disposer receives, if that differs from the outcome of its owner. */
  outcome: Outcome | undefined = undefined;

  constructor(
    /** The binding that built it. */
    readonly binding: object,
    readonly value: unknown,
    readonly disposer: Disposer | undefined,
    owner: Owner,
    /** The resolved dependencies of the singleton that it is, or that it was built for. */
    readonly resolvedDeps?: object,
  ) {
    this.owners = [owner];
  }

  abstract label(): string;
  /** Returns the bindings that it depends on, by any route. */
  abstract needs(): ReadonlySet<object>;
  /** Returns the bindings that it reaches through lazy edges, if there are any. */
  abstract needsLazily(): ReadonlySet<object> | undefined;
  /**
   * Called before its `stop` or its disposer runs. It may return a function to call with the
   * result.
   */
  abstract begin(step: Disposer): ((failure?: { readonly error: unknown }) => void) | undefined;
}

/** A suspended construction. The disposal of its owners waits for it. */
export interface Task {
  /**
   * The container or scope of its instance, then any other owner that the instance must not
   * outlive.
   */
  readonly owners: readonly Owner[] | undefined;
  /** The resolved dependencies of the singleton that it builds, or builds a part of. */
  readonly resolvedDeps: object | undefined;
  /** If this is set, that owner disposes the result, and the callers get `DISPOSED`. */
  cancelledBy: Owner | undefined;
  label(): string;
  /** Returns a promise for the end of the construction. The promise never rejects. */
  settled(): Promise<void>;
}

/** Work that an owner stays open for. `Hold` implements it. */
export interface UnfinishedWork {
  /** What messages call it. */
  readonly label: string;
  /** Resolves when the work has ended. It never rejects. */
  released(): Promise<void>;
}

/**
 * The state of one owner's disposal. A `DisposalRun` is one call of `dispose`, which may dispose
 * many owners.
 */
export interface Disposal {
  readonly run: DisposalRun;
  /** Whether the disposal of an outer owner began it. */
  readonly isForced: boolean;
  /** Whether its disposers are told that the work was not completed. */
  hasRolledBack: boolean;
  /** The bindings of the shared instances already disposed, which nothing may build again. */
  disposedBindings: object[] | undefined;
  /** A promise for its end, created when someone first waits for it. */
  finished: Promise<void> | undefined;
  finish: (() => void) | undefined;
}

/**
 * Something that disposes instances when it ends: a container, a scope, an override, a `start()` or
 * a removal. A removal owns the singletons that were built from unregistered providers.
 *
 * A parent refers to an inner owner only while the inner one holds something. An empty owner that
 * is dropped without being disposed is thus garbage-collected.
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
  /**
   * A compiled factory that is waiting here, whose constructions are not in `tasks`. Calling `list`
   * adds them, as `tasksOf` does.
   */
  unlisted: { list(): void } | undefined = undefined;
  /**
   * The inner owners that hold something, in no order. This is not a `Set`, because the outgrown
   * tables of a busy `Set` still point at past members, which carries finished requests into the
   * old heap.
   */
  inner: Owner[] | undefined = undefined;
  /** Its index in the `inner` of its parent and of its second parent, or -1. */
  inParent = -1;
  inSecondParent = -1;
  /** The work that postpones its disposal: promises of `waitUntil`, and units of work. */
  unfinishedWork: Bag<UnfinishedWork> | undefined = undefined;
  /**
   * Set on a removal. No lazy edge leads to its instances any more, so they are disposed last built
   * first.
   */
  declare readonly isRemoval?: boolean;

  constructor(
    readonly parent: Owner | undefined,
    /** The construction whose factory opened it. */
    public opener?: Task,
    /**
     * Set on a child container's scope that is nested in an ancestor's scope. Its `parent` is then
     * the outer scope, and this is the child container.
     */
    readonly secondParent?: Owner,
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

  /**
   * Called before the owner disposes its instances, so that it can drop any that must survive it.
   */
  prune?(): void;

  /** Called when the owner's disposal gives up waiting for a construction. */
  abandon?(): void;

  /** Called when the disposer of one of its instances has ended, with the outcome that it received. */
  afterDisposer?(instance: Instance, outcome: Outcome, failure?: { readonly error: unknown }): void;

  /** Called just before this owner disposes `instance`, which may have other owners. */
  withdraw?(instance: Instance): void;

  /**
   * Called on the owner that `instance` lives in, just before the container `to` disposes it. A
   * scope thus learns that a child container is taking one of its instances away.
   */
  loseInstance?(instance: Instance, to: Owner): void;
}

/** Whether the disposal of `owner`, or of something around it, has begun. */
export function isStopping(owner: Owner | undefined): boolean {
  return !!owner && (!!owner.disposal || owner.closed || isStopping(owner.parent));
}

/** Whether `inner` is `outer` or lies inside it. */
export function isWithin(inner: Owner | undefined, outer: Owner): boolean {
  return (
    !!inner && (inner === outer || isWithin(inner.parent, outer) || inner.secondParent === outer)
  );
}

/** Whether the owner has inner owners, suspended constructions or unfinished work. */
export function hasBacklog({ inner, tasks, unfinishedWork }: Owner): boolean {
  return !!(inner?.length || tasks?.size || unfinishedWork?.size);
}

export function holdsNothing(owner: Owner): boolean {
  return !owner.instances?.size && !hasBacklog(owner);
}

function place(owner: Owner, outer: Owner, index: number): void {
  if (outer === owner.parent) owner.inParent = index;
  else owner.inSecondParent = index;
}

function attach(owner: Owner, outer: Owner | undefined): void {
  // If `outer` has closed, it has abandoned this owner after a timeout.
  if (!outer || outer.closed) return;
  place(owner, outer, (outer.inner ??= []).push(owner) - 1);
  attachToParents(outer);
}

export function detach(owner: Owner, outer: Owner): void {
  const index = outer === owner.parent ? owner.inParent : owner.inSecondParent;
  if (index < 0) return;
  const last = outer.inner!.pop()!;
  if (last !== owner) place((outer.inner![index] = last), outer, index);
  place(owner, outer, -1);
  detachIfEmpty(outer);
}

/** Makes the ancestors of an owner refer to it, now that it holds something. */
export function attachToParents(owner: Owner): void {
  if (owner.inParent < 0) attach(owner, owner.parent);
  if (owner.inSecondParent < 0) attach(owner, owner.secondParent);
}

/** Lets the ancestors of an owner forget it, if it holds nothing and is not being disposed. */
export function detachIfEmpty(owner: Owner): void {
  if ((owner.disposal && !owner.closed) || !holdsNothing(owner)) return;
  if (owner.parent) detach(owner, owner.parent);
  if (owner.secondParent) detach(owner, owner.secondParent);
}

export function addInstance(owner: Owner, instance: Instance): void {
  if (!instance.owners.includes(owner)) instance.owners.push(owner);
  if (!owner.instances) owner.instances = new Bag(instance);
  else if (!owner.instances.has(instance)) owner.instances.add(instance);
  attachToParents(owner);
}

/** Removes an instance from all its owners. */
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

/** Returns `owner`, and the inner owners at any depth that hold something. */
export function withInner(owner: Owner): Set<Owner> {
  const owners = new Set([owner]);
  for (const { inner } of owners) inner?.forEach((each) => owners.add(each));
  return owners;
}
