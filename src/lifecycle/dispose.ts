import { LifecycleError } from '../errors/errors.js';
import { explain, reasonOf } from '../errors/wording.js';
import { hasEnded, isDisposerOf } from './access.js';
import { runDisposer, stopInstance } from './dispose-instance.js';
import { closeIfEmpty, drain } from './drain.js';
import type { Limits } from './limits.js';
import {
  addInstance,
  dropInstance,
  holdsNothing,
  instancesOf,
  type Instance,
  type Owner,
} from './owner.js';
import { DisposalRun, type Failure, type Steps } from './run.js';

export function disposalFailed(
  failures: readonly Failure[],
  causedBy?: ErrorOptions,
): LifecycleError {
  const lines = failures.map(({ what, error }) => `\n  - ${what}${reasonOf(error).split('\n')[0]}`);
  return new LifecycleError(
    'DISPOSAL_FAILED',
    explain(
      `Disposal failed.${lines.join('')}`,
      'See the errors property. Everything else was disposed.',
    ),
    failures.map(({ error }) => error),
    causedBy,
  );
}

/** The failures of `run`, with those of an earlier disposal of `owner` that nobody was given. */
function takeFailures({ disposal, closed }: Owner, run: DisposalRun): Failure[] {
  const { isForced, run: first } = disposal!;
  if (first !== run && !first.isAwaited && closed && !isForced)
    run.failures.unshift(...first.failures.splice(0));
  return run.failures.length > 0 ? run.failures.splice(0) : run.failures;
}

/** Disposes `owner`, or waits for the disposal under way. Each failure goes to one `done` only. */
export function beginDisposal(
  owner: Owner,
  limits: Limits | undefined,
  done: (failures: readonly Failure[]) => void,
): void {
  const run = new DisposalRun(limits);
  run.isAwaited = true;
  run.start(drain(owner, run), () => {
    if (!run.refusal) return done(takeFailures(owner, run));
    // A turn shows which of the promises that it did not wait for were fulfilled already.
    void Promise.resolve().then(() =>
      done(takeFailures(owner, run).filter(({ hasSucceededSince }) => !hasSucceededSince)),
    );
  });
}

/** Begins a disposal that nobody waits for. The next caller gets its failures. */
export function disposeQuietly(owner: Owner, limits?: Limits): void {
  const run = new DisposalRun(limits);
  run.start(drain(owner, run));
}

/**
 * For a caller that can neither wait nor be refused. What needs waiting goes on in the background,
 * and a failure there is an unhandled rejection, so that a test runner still sees it.
 */
export function disposeUnawaited(owner: Owner, causedBy?: ErrorOptions): void {
  let isLate = false;
  const run = new DisposalRun();
  run.start(drain(owner, run), () => {
    if (run.failures.length === 0) return;
    const error = disposalFailed(run.failures.splice(0), causedBy);
    if (!isLate) throw error;
    void Promise.reject(error);
  });
  isLate = true;
}

/**
 * Disposes an instance that was finished after one of its owners closed. A failure is kept, in the
 * instance that `failing` makes, for the end of where it lives. If that is over, only listeners see it.
 */
export function disposeLate(instance: Instance, failing: (error: unknown) => Instance): void {
  const run = new DisposalRun();
  function* steps(): Steps {
    if (instance.stop) yield* stopInstance(instance, run);
    yield runDisposer(instance, run);
  }
  run.start(steps(), () => {
    dropInstance(instance);
    const [owner] = instance.owners;
    if (!hasEnded(owner)) for (const { error } of run.failures) addInstance(owner, failing(error));
  });
}

/** Names something that a disposal of `owner` would have to wait for. */
function asyncPartOf(owner: Owner): string | undefined {
  if (holdsNothing(owner)) return undefined;
  if (owner.disposal) return 'a disposal under way';
  if (owner.waits?.size) return owner.waits.list()[0]!.label;
  if (owner.tasks?.size) return 'a construction under way';
  const slow = instancesOf(owner).find(({ disposer, stop }) => disposer?.async || stop?.async);
  return slow?.label() ?? [...(owner.inner ?? [])].map(asyncPartOf).find(Boolean);
}

function cannotWait(what: string): LifecycleError {
  return new LifecycleError(
    'ASYNC_DISPOSAL_REQUIRED',
    explain(`disposeSync() cannot wait for ${what}.`, 'Use await dispose(), or await using.'),
  );
}

export function disposeSync(owner: Owner): void {
  if (owner.closed || (owner.disposal && isDisposerOf(owner)) || closeIfEmpty(owner)) return;
  const asyncPart = asyncPartOf(owner);
  if (asyncPart) throw cannotWait(asyncPart);
  const run = new DisposalRun(undefined, true);
  // A plain function may yet turn out to return a promise. That goes on unwatched.
  run.giveUp(cannotWait);
  run.start(drain(owner, run));
  if (run.failures.length > 0) throw disposalFailed(run.failures.splice(0));
}
