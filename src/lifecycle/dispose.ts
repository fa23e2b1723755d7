import { noop } from '../context/promises.js';
import { runningFrame } from '../engine/frame.js';
import { LifecycleError } from '../errors/errors.js';
import { requireOptions, wrongArgument } from '../errors/options.js';
import { explain, nameOf, reasonOf } from '../errors/wording.js';
import { isDisposerOf } from './admit.js';
import { close, disposeInstance, drain, type Steps } from './drain.js';
import { holdsNothing, isWithin, type Failure, type Instance, type Owner } from './owner.js';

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

/** Runs synchronously up to the first step that has to wait. It never rejects. */
async function drive(steps: Steps, timeoutMs = Infinity): Promise<void> {
  for (let step = steps.next(); !step.done;) {
    step = await bounded(step.value[1], timeoutMs).then(
      () => steps.next(),
      (error: unknown) => steps.throw(error),
    );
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

/** Disposes `owners` in turn, and reports all their failures together. */
export async function disposeAll(
  owners: readonly Owner[],
  options?: DisposeOptions,
  causedBy?: ErrorOptions,
): Promise<void> {
  const timeoutMs = timeoutIn(options);
  const failures: Failure[] = [];
  for (const owner of owners) {
    if (waitsForCaller(owner)) {
      // The next caller from outside gets the failures.
      void DONE.then(() => disposeQuietly(owner, timeoutMs));
      continue;
    }
    const own: Failure[] = [];
    await drive(drain(owner, own, false), timeoutMs);
    const disposal = owner.disposal!;
    if (owner.closed && !disposal.forced) failures.push(...disposal.failures.splice(0));
    failures.push(...own.splice(0));
  }
  report(failures, causedBy);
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
  if (owner.holdings || owner.disposal || options) return disposeAll([owner], options, causedBy);
  close(owner);
  return DONE;
}

/**
 * For a caller that can neither wait nor be refused. What needs waiting goes on in the background,
 * and a failure there is an unhandled rejection, so that a test runner still sees it.
 */
export function disposeUnawaited(owner: Owner, causedBy?: ErrorOptions): void {
  const failures: Failure[] = [];
  const done = drive(drain(owner, failures, false));
  if (owner.closed) report(failures, causedBy);
  else void done.then(() => report(failures, causedBy));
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
  if (waits.size > 0) return 'waitUntil';
  if (flights.size > 0) return 'a construction under way';
  for (const { disposer, plan } of instances) if (disposer?.async) return nameOf(plan.recipe.key!);
  return [...inner].map(asyncPartOf).find(Boolean);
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
