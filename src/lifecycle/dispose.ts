import { noop } from '../context/promises.js';
import { runningFrame } from '../engine/frame.js';
import { LifecycleError } from '../errors/errors.js';
import { requireOptions, wrongArgument } from '../errors/options.js';
import { explain, nameOf, reasonOf } from '../errors/wording.js';
import { isDisposerOf } from './admit.js';
import { close, disposeInstance, drain, type Steps } from './drain.js';
import { holdsNothing } from './holdings.js';
import { isWithin, type Failure, type Instance, type Owner } from './owner.js';

/** The options of `dispose()`. */
export interface DisposeOptions {
  /** Bounds each disposer and each wait. An overrun is reported, and the next step starts. */
  readonly timeoutMs?: number | undefined;
}

const DONE = Promise.resolve();
/** Timers fire at once when given more than this. */
const LONGEST_TIMER = 2 ** 31 - 1;

function bounded(promise: Promise<unknown>, timeoutMs: number): Promise<unknown> {
  if (timeoutMs > LONGEST_TIMER) return promise;
  return new Promise((resolve, reject) => {
    const overrun = (): void =>
      reject(new LifecycleError('DISPOSAL_FAILED', `Timed out after ${timeoutMs} ms.`));
    const timer = setTimeout(overrun, timeoutMs);
    void promise.then(resolve, reject).then(() => clearTimeout(timer));
  });
}

/** Runs the steps. It gives a promise, which never rejects, only if one of them has to wait. */
function drive(steps: Steps, timeoutMs = Infinity): Promise<void> | undefined {
  const first = steps.next();
  return first.done ? undefined : goOn(steps, first.value[1], timeoutMs);
}

async function goOn(steps: Steps, first: Promise<unknown>, timeoutMs: number): Promise<void> {
  for (let promise = first; ;) {
    let step;
    try {
      await bounded(promise, timeoutMs);
    } catch (error) {
      step = steps.throw(error);
    }
    step ??= steps.next();
    if (step.done) return;
    promise = step.value[1];
  }
}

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
  for (let frame = runningFrame(); frame; frame = frame.parent) {
    if (isWithin(frame.scope, owner) || isWithin(frame.plan.registry, owner)) return true;
    if (frame.call.layers?.includes(owner as never)) return true;
  }
  return isDisposerOf(owner);
}

function timeoutIn(options: DisposeOptions | undefined): number | undefined {
  requireOptions('dispose', options, ['timeoutMs']);
  const timeoutMs = options?.timeoutMs;
  if (timeoutMs === undefined || (typeof timeoutMs === 'number' && timeoutMs >= 0))
    return timeoutMs;
  throw wrongArgument('timeoutMs', timeoutMs, 'a number of milliseconds, 0 or more');
}

/** Disposes `owner`, and hands `take` the failures that are this caller's to report. */
function disposeThen(
  owner: Owner,
  timeoutMs: number | undefined,
  take: (failures: Failure[]) => void,
): Promise<void> {
  if (waitsForCaller(owner)) {
    // The next caller from outside gets the failures.
    void DONE.then(() => disposeQuietly(owner, timeoutMs));
    return DONE;
  }
  const own: Failure[] = [];
  const finish = (): void => {
    const { forced, failures } = owner.disposal!;
    take(owner.closed && !forced ? [...failures.splice(0), ...own.splice(0)] : own.splice(0));
  };
  const waiting = drive(drain(owner, own, false), timeoutMs);
  if (waiting) return waiting.then(finish);
  finish();
  return DONE;
}

/** Disposes `owners` in turn, and reports all their failures together. */
export async function disposeAll(owners: readonly Owner[]): Promise<void> {
  const all: Failure[] = [];
  for (const owner of owners)
    await disposeThen(owner, undefined, (failures) => all.push(...failures));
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
  if (!owner.holdings && !owner.disposal && !options) {
    close(owner);
    return DONE;
  }
  return disposeHoldings(owner, options, causedBy);
}

function disposeHoldings(
  owner: Owner,
  options?: DisposeOptions,
  causedBy?: ErrorOptions,
): Promise<void> {
  try {
    return disposeThen(owner, timeoutIn(options), (failures) => report(failures, causedBy));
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

/** Disposes an instance that was finished after its owner closed. Only listeners see a failure. */
export function disposeLate(instance: Instance): void {
  void drive(disposeInstance(instance, [], false));
}

/** Names something that a disposal of `owner` would have to wait for. */
function asyncPartOf(owner: Owner): string | undefined {
  if (holdsNothing(owner)) return undefined;
  const { instances, flights, inner, waits } = owner.holdings!;
  if (owner.disposal) return 'a disposal under way';
  if (waits?.size) return 'waitUntil';
  if (flights?.size) return 'a construction under way';
  for (const { disposer, plan } of instances) if (disposer?.async) return nameOf(plan.recipe.key!);
  return inner.map(asyncPartOf).find(Boolean);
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
  for (let step = steps.next(); !step.done; step = steps.throw(cannotWait(step.value[0]))) {
    // A plain function has turned out to return a promise. It goes on unwatched.
    step.value[1].catch(noop);
  }
  report(failures);
}
