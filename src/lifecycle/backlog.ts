import { noop } from '../context/promises.js';
import {
  detach,
  dropTask,
  hasBacklog,
  instancesOf,
  isWithin,
  tasksOf,
  type Owner,
} from './owner.js';
import type { DisposalRun, Failure, Steps } from './run.js';

/** Something that a disposal has to wait for. */
interface Obstacle {
  /** The owner whose disposal it delays. */
  readonly owner: Owner;
  readonly what: string;
  readonly promise: Promise<unknown>;
  /**
   * Stops waiting for it. An abandoned construction has its result disposed whenever that arrives.
   */
  abandon(): void;
}

/**
 * What must end before an owner can dispose its own instances: inner owners, constructions and
 * unfinished work.
 */
interface Backlog {
  /** The owners inside, at any depth, that can be disposed without waiting. Newest first. */
  readonly ready: Owner[];
  /**
   * The inner owners that must stay open, because a construction or a scope outside them uses them.
   */
  readonly needed: Owner[];
  readonly obstacles: Obstacle[];
}

/** Returns a promise for the end of the disposal that `owner` has begun. */
export function finishOf({ disposal, closed }: Owner): Promise<void> {
  return (disposal!.finished ??= new Promise((resolve) => {
    if (closed) resolve();
    else disposal!.finish = resolve;
  }));
}

/**
 * If `run` has given up waiting, this makes the run that is already disposing the owner give up
 * too. The failures that result are copied to `run`.
 */
export function propagateGiveUp({ disposal }: Owner, run: DisposalRun): void {
  if (!run.giveUpError || disposal!.isForced || disposal!.run === run) return;
  const { failures } = disposal!.run;
  const before = failures.length;
  disposal!.run.giveUp(run.giveUpError);
  run.failures.push(...failures.slice(before));
}

/**
 * Whether `owner` was opened by a factory that the disposal of `top` still waits for, and that may
 * use it.
 */
function isInUse({ opener }: Owner, top: Owner): boolean {
  const first = opener?.owners?.[0];
  return isWithin(first, top) && !!first!.tasks?.has(opener!);
}

/** Whether the child container `owner` built something for a scope that `top` is waiting for. */
function servesScope(owner: Owner, top: Owner): boolean {
  return instancesOf(owner).some(
    ({ owners: [scope] }) =>
      scope !== owner &&
      scope !== top &&
      isWithin(scope, top) &&
      !!(scope.unfinishedWork?.size || scope.tasks?.size),
  );
}

/** Whether `owner` must stay open for the sake of something outside it. */
function isNeeded(owner: Owner, top: Owner): boolean {
  return isInUse(owner, top) || servesScope(owner, top);
}

/** Returns the backlog of `from`, as part of the disposal of `top`. */
function backlogOf(from: Owner, top: Owner, run: DisposalRun): Backlog {
  const { ready, needed, obstacles }: Backlog = { ready: [], needed: [], obstacles: [] };

  /** Adds what `owner` waits for to the backlog, and returns whether there was anything. */
  const isBusy = (owner: Owner): boolean => {
    const before = obstacles.length + needed.length;
    const add = (what: string, promise: Promise<unknown>, abandon: () => void): unknown =>
      obstacles.push({ owner, what, promise, abandon });

    const { unfinishedWork } = owner;
    if (unfinishedWork?.size) {
      for (const work of unfinishedWork.list())
        add(work.label, work.released(), () => unfinishedWork.delete(work));
      return true;
    }
    for (const task of tasksOf(owner))
      add(task.label(), task.settled(), () => (owner.abandon?.(), dropTask(owner, task)));
    for (const inner of [...(owner.inner ?? [])].sort((a, b) => b.openedAt - a.openedAt)) {
      const mark = ready.length;
      if (inner.disposal) {
        add(
          inner.label(),
          finishOf(inner),
          () => (propagateGiveUp(inner, run), detach(inner, owner)),
        );
        continue;
      }
      const busy = isBusy(inner);
      if (isNeeded(inner, top)) {
        needed.push(inner);
        ready.length = mark;
      } else if (!busy) {
        // Disposing `inner` also disposes the owners inside it, so it replaces them in the list.
        ready.splice(mark, Infinity, inner);
      }
    }
    return obstacles.length + needed.length > before;
  };

  isBusy(from);
  return { ready, needed, obstacles };
}

/**
 * Disposes the inner owners of `top`, each as soon as it has nothing to wait for. Disposing them in
 * a fixed order could deadlock: one may be waiting for a pooled connection that another holds. When
 * an obstacle is gone, only the owner that it delayed is inspected again, so thousands take linear
 * time. This may return with some of the backlog left, and the caller then calls it again.
 */
export function* reduceBacklog(
  top: Owner,
  run: DisposalRun,
  disposeInner: (inner: Owner) => Steps,
): Steps {
  const needed = new Set<Owner>();
  const watched = new Map<Owner, Set<Promise<unknown>>>();
  const open = new Set<Obstacle>();
  const gone: Obstacle[] = [];
  let wake = noop;
  let timeout: Failure | undefined;

  function watch(obstacle: Obstacle): void {
    const promises = watched.get(obstacle.owner) ?? new Set();
    if (promises.has(obstacle.promise)) return;
    watched.set(obstacle.owner, promises.add(obstacle.promise));
    open.add(obstacle);
    void obstacle.promise.then(() => (open.delete(obstacle), gone.push(obstacle), wake()));
  }

  function* inspect(owner: Owner): Steps {
    const backlog = backlogOf(owner, top, run);
    for (const inner of backlog.needed) needed.add(inner);
    backlog.obstacles.forEach(watch);
    // If there is nothing left to wait for, only abandoned work can still need an owner, so it may
    // go.
    const isStuck = owner === top && backlog.ready.length + backlog.obstacles.length === 0;
    for (const inner of isStuck ? backlog.needed : backlog.ready)
      if (!inner.disposal) yield* disposeInner(inner);
  }

  yield* inspect(top);
  while (open.size + gone.length > 0) {
    if ([...needed].some((owner) => !isNeeded(owner, top))) return;
    if (gone.length === 0) {
      const [first] = open;
      const promise = new Promise<void>((done) => (wake = done));
      yield { what: first!.what, promise, end: (failure) => (timeout = failure) };
    }
    if (timeout) {
      const { error } = timeout;
      // No obstacle has cleared in time, so all are reported and abandoned.
      for (const { what, abandon } of open) {
        run.failures.push({ what, error });
        abandon();
      }
      return;
    }
    let owner: Owner | undefined = gone.shift()!.owner;
    if ([...needed].some((outer) => isWithin(owner, outer))) continue;
    if (!owner.disposal) yield* inspect(owner);
    for (; owner && isWithin(owner, top); owner = owner.parent) {
      if (owner.disposal || hasBacklog(owner)) break;
      if (isNeeded(owner, top)) return;
      yield* disposeInner(owner);
    }
  }
}
