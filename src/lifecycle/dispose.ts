import { noop } from '../context/promises.js';
import { runningFrame, type Frame } from '../engine/resolve/frame.js';
import { LifecycleError } from '../errors/errors.js';
import { requireOptions, wrongArgument } from '../errors/options.js';
import { explain, nameOf, reasonOf } from '../errors/wording.js';
import { hasEnded, isDisposerOf } from './admit.js';
import { close, drain } from './drain.js';
import { holdsNothing, share } from './holdings.js';
import { createInstance, isWithin, type Failure, type Instance, type Owner } from './owner.js';
import { runDisposer } from './run-disposer.js';
import { drive, type Steps } from './steps.js';

/** The options of `dispose()`. */
export interface DisposeOptions {
  /** Bounds each disposer and each wait. An overrun is reported, and the next step starts. */
  readonly timeoutMs?: number | undefined;
}

/** What a disposal gives when it had nothing to wait for, and nothing failed. */
export const DONE = Promise.resolve();

function report(failures: Failure[], options?: ErrorOptions): void {
  if (failures.length === 0) return;
  const taken = failures.splice(0);
  throw new LifecycleError(
    'DISPOSAL_FAILED',
    explain(
      `Disposal failed.${taken.map(({ what, error }) => `\n  - ${what}${reasonOf(error).split('\n')[0]}`).join('')}`,
      'See the errors property. Everything else was disposed.',
    ),
    taken.map(({ error }) => error),
    options,
  );
}

/** Whether the disposal of `owner` waits for the caller, who therefore must not wait for it. */
function waitsForCaller(owner: Owner): boolean {
  const frame = runningFrame();
  return (frame !== undefined && buildsFor(frame, owner)) || isDisposerOf(owner);
}

function buildsFor(innermost: Frame, owner: Owner): boolean {
  for (let frame: Frame | undefined = innermost; frame; frame = frame.parent) {
    if (isWithin(frame.scope, owner) || isWithin(frame.plan.registry, owner)) return true;
    if (frame.call.layers?.includes(owner as never)) return true;
  }
  return false;
}

function timeoutIn(options: DisposeOptions | undefined): number | undefined {
  requireOptions('dispose', options, ['timeoutMs']);
  const timeoutMs = options?.timeoutMs;
  if (timeoutMs === undefined || (typeof timeoutMs === 'number' && timeoutMs >= 0))
    return timeoutMs;
  throw wrongArgument('timeoutMs', timeoutMs, 'a number of milliseconds, 0 or more');
}

type Take = (failures: Failure[]) => void;

/** Hands over `own`, with the failures of an earlier disposal of `owner` that nobody was given. */
function handOver({ disposal, closed }: Owner, own: Failure[], take: Take): void {
  const { forced, failures } = disposal!;
  if (failures !== own && closed && !forced) own.unshift(...failures.splice(0));
  take(own);
}

/** Disposes `owner`, and hands `take` the failures that are this caller's to report. */
function disposeThen(owner: Owner, timeoutMs: number | undefined, take: Take): Promise<void> {
  if (waitsForCaller(owner)) {
    // The next caller from outside gets the failures.
    void DONE.then(disposeQuietly.bind(undefined, owner, timeoutMs));
    return DONE;
  }
  const own: Failure[] = [];
  const steps = drain(owner, own, false);
  if (steps === undefined && own.length === 0) return DONE;
  const waiting = drive(steps, timeoutMs);
  if (waiting !== undefined) return waiting.then(handOver.bind(undefined, owner, own, take));
  handOver(owner, own, take);
  return DONE;
}

/** Disposes `owners` in turn, and reports all their failures together. */
export async function disposeAll(owners: readonly Owner[]): Promise<void> {
  const all: Failure[] = [];
  for (const owner of owners)
    await disposeThen(owner, undefined, (failures) => all.push(...failures.splice(0)));
  report(all);
}

/** Begins a disposal that nobody waits for. */
export function disposeQuietly(owner: Owner, timeoutMs?: number): void {
  void drive(drain(owner, [], false), timeoutMs);
}

/** Disposes `owner`, or waits for the disposal under way. Each failure is reported once. */
export function dispose(
  owner: Owner,
  options?: DisposeOptions,
  causedBy?: ErrorOptions,
): Promise<void> {
  if (owner.holdings === undefined && owner.disposal === undefined && !options) {
    close(owner);
    return DONE;
  }
  return disposeHoldings(owner, options, causedBy);
}

function reporterFor(causedBy: ErrorOptions): Take {
  return (failures) => report(failures, causedBy);
}

function disposeHoldings(
  owner: Owner,
  options?: DisposeOptions,
  causedBy?: ErrorOptions,
): Promise<void> {
  try {
    const take: Take = causedBy === undefined ? report : reporterFor(causedBy);
    return disposeThen(owner, options === undefined ? undefined : timeoutIn(options), take);
  } catch (error) {
    return Promise.reject(error);
  }
}

/**
 * For a caller that can neither wait nor be refused. What needs waiting goes on in the background,
 * and a failure there is an unhandled rejection, so that a test runner still sees it.
 */
export function disposeUnawaited(owner: Owner, causedBy?: ErrorOptions): void {
  const failures: Failure[] = [];
  const done = drive(drain(owner, failures, false));
  if (done) void done.then(() => report(failures, causedBy));
  else report(failures, causedBy);
}

function* lateSteps(instance: Instance): Steps {
  const failures: Failure[] = [];
  yield* runDisposer(instance, failures, false) ?? [];
  const [home] = instance.owners;
  if (failures.length === 0 || hasEnded(home)) return;
  const run = (): never => {
    throw failures[0]!.error;
  };
  share(createInstance(instance.plan, { value: undefined, run, async: false }, home), home);
}

/**
 * Disposes an instance that was finished after one of its owners closed. A failure is kept for the
 * disposal of its home. If that is over too, only listeners see it.
 */
export function disposeLate(instance: Instance): void {
  void drive(lateSteps(instance));
}

/** Names something that a disposal of `owner` would have to wait for. */
function asyncPartOf(owner: Owner): string | undefined {
  if (holdsNothing(owner)) return undefined;
  const { instances, flights, inner, waits } = owner.holdings!;
  if (owner.disposal) return 'a disposal under way';
  if (waits?.size) return 'waitUntil';
  if (flights?.size) return 'a construction under way';
  for (const { disposer, plan } of instances.list())
    if (disposer?.async) return nameOf(plan.recipe.key!);
  return inner?.list().map(asyncPartOf).find(Boolean);
}

function cannotWait(what: string): LifecycleError {
  return new LifecycleError(
    'ASYNC_DISPOSAL_REQUIRED',
    explain(`disposeSync() cannot wait for ${what}.`, 'Use await dispose(), or await using.'),
  );
}

export function disposeSync(owner: Owner): void {
  if (owner.closed || (owner.disposal && isDisposerOf(owner))) return;
  if (!owner.holdings) return close(owner);
  const asyncPart = asyncPartOf(owner);
  if (asyncPart) throw cannotWait(asyncPart);
  const failures: Failure[] = [];
  const steps = drain(owner, failures, true);
  for (
    let step = steps?.next();
    step && !step.done;
    step = steps!.throw(cannotWait(step.value[0]))
  ) {
    // A plain function has turned out to return a promise. It goes on unwatched.
    step.value[1].catch(noop);
  }
  report(failures);
}
