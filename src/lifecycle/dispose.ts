import { LifecycleError } from '../errors/errors.js';
import { explain, reasonOf } from '../errors/wording.js';
import { hasEnded, isDisposerOf } from './access.js';
import { runDisposer, stopInstance } from './dispose-instance.js';
import { closeIfEmpty, disposalSteps } from './disposal-steps.js';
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

/**
 * Returns the failures of `run`, and those of an earlier background disposal that nobody has
 * reported. It removes them, so that each is reported once.
 */
function takeFailures({ disposal, closed }: Owner, run: DisposalRun): Failure[] {
  const { isForced, run: first } = disposal!;
  if (first !== run && !first.isAwaited && closed && !isForced)
    run.failures.unshift(...first.failures.splice(0));
  return run.failures.length > 0 ? run.failures.splice(0) : run.failures;
}

/**
 * Disposes `owner`, or waits for the disposal in progress. Only one caller's `done` gets each
 * failure.
 */
export function beginDisposal(
  owner: Owner,
  limits: Limits | undefined,
  done: (failures: readonly Failure[]) => void,
): void {
  const run = new DisposalRun(limits);
  run.isAwaited = true;
  run.start(disposalSteps(owner, run), () => {
    if (!run.giveUpError) return done(takeFailures(owner, run));
    // After one turn it is known which abandoned promises were already fulfilled. Those are no
    // failures.
    void Promise.resolve().then(() =>
      done(takeFailures(owner, run).filter(({ hasSucceededSince }) => !hasSucceededSince)),
    );
  });
}

/** Disposes `owner` in the background. The next call of `dispose` reports the failures. */
export function disposeQuietly(owner: Owner, limits?: Limits): void {
  const run = new DisposalRun(limits);
  run.start(disposalSteps(owner, run));
}

/**
 * Disposes `owner` for a caller that cannot wait, such as the end of a `using` block. Async
 * disposers finish in the background. Their failures become unhandled rejections, so a test runner
 * still sees them.
 */
export function disposeUnawaited(owner: Owner, causedBy?: ErrorOptions): void {
  let isLate = false;
  const run = new DisposalRun();
  run.start(disposalSteps(owner, run), () => {
    if (run.failures.length === 0) return;
    const error = disposalFailed(run.failures.splice(0), causedBy);
    if (!isLate) throw error;
    void Promise.reject(error);
  });
  isLate = true;
}

/**
 * Disposes an instance whose construction finished after one of its owners had closed. If that
 * fails, `failing` wraps the error, and the disposal of the instance's container or scope reports
 * it later. If that disposal is over too, only listeners hear of the error.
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

/**
 * Returns the name of something that the disposal of `owner` would have to wait for, if there is
 * any.
 */
function asyncPartOf(owner: Owner): string | undefined {
  if (holdsNothing(owner)) return undefined;
  if (owner.disposal) return 'a disposal under way';
  if (owner.unfinishedWork?.size) return owner.unfinishedWork.list()[0]!.label;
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
  // A disposer that is not declared `async` may still return a promise. That is reported, and not
  // awaited.
  run.giveUp(cannotWait);
  run.start(disposalSteps(owner, run));
  if (run.failures.length > 0) throw disposalFailed(run.failures.splice(0));
}
