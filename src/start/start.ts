import { LifecycleError } from '../errors/errors.js';
import { explain } from '../errors/wording.js';
import { afterAbort, afterTimeout, requireLimits, type Limits } from '../lifecycle/limits.js';
import { isDisposerOf } from '../lifecycle/access.js';
import { disposalFailed } from '../lifecycle/dispose.js';
import { DisposalRun, type Failure } from '../lifecycle/run.js';
import { tasksOf, type Instance } from '../lifecycle/owner.js';
import { idOf } from '../overrides/override.js';
import type { Binding, Registry } from '../registry/registry.js';
import { disposeThen } from '../resolve/ending.js';
import { currentFrame, running, type Frame } from '../resolve/frame.js';
import { Pending } from '../resolve/pending.js';
import { resolveAsync, requireOpen } from '../resolve/resolution.js';
import { StartAttempt } from './attempt.js';
import { runStartHooks, stopStarted } from './start-hooks.js';
import { validate } from './validate.js';

/** How long a failed start waits for its unfinished constructions, if it has no `timeoutMs`. */
const PATIENCE_MS = 5000;

function timedOut(
  frames: readonly Frame[],
  why: ErrorOptions,
  starting?: Instance,
): LifecycleError {
  const names = frames
    .filter(({ binding, awaited }) => binding.key && awaited === 0)
    .map((frame) => frame.label());
  if (starting) names.push(`the start hook of ${starting.label()}`);
  const what = names.length > 0 ? ` Still running: ${[...new Set(names)].join(', ')}.` : '';
  return new LifecycleError(
    'START_TIMED_OUT',
    explain(
      `The start ${'cause' in why ? 'was aborted' : 'timed out'}.${what}`,
      'Check what those factories wait for, or allow more time. What they give later is disposed.',
    ),
    [],
    why,
  );
}

/** Begins every eager singleton. The promise is fulfilled after the last, or rejected at the first failure. */
function buildSingletons(attempt: StartAttempt, declared: readonly Binding[]): Promise<void> {
  const { registry } = attempt;
  return new Promise((resolve, reject) => {
    let open = 1;
    const take = (hasFailed: boolean, error?: unknown): unknown =>
      hasFailed ? reject(error) : --open || resolve();
    // Dependencies come first, so no chain is deep, and none waits for another to begin.
    for (const binding of declared) {
      if (binding.definition.lifetime !== 'singleton' || !binding.definition.eager) continue;
      const result = resolveAsync({ registry, scopeState: undefined }, binding, attempt);
      if (Pending.is(result) && ++open) result.onSettled(take);
    }
    take(false);
  });
}

async function rollBack(
  attempt: StartAttempt,
  limits: Limits | undefined,
  cause: unknown,
): Promise<void> {
  attempt.hasFailed = true;
  const stopTimer = afterTimeout(
    attempt.tasks?.size && limits?.timeoutMs === undefined ? PATIENCE_MS : undefined,
    () => attempt.giveUp({}),
  );
  for (let why; !why && attempt.tasks?.size;) {
    why = await Promise.race([
      attempt.givenUp,
      Promise.all(tasksOf(attempt).map((task) => task.settled())).then(() => {}),
    ]);
  }
  stopTimer?.();
  // A factory that it abandons may yet begin something else that hangs.
  const isBounded = limits?.signal || attempt.tasks?.size || attempt.starting;
  attempt.abandon();
  const timeoutMs = limits?.timeoutMs ?? (isBounded ? PATIENCE_MS : undefined);
  const stopping = new DisposalRun({ timeoutMs });
  if (attempt.starting || attempt.started.length > 0)
    await new Promise<void>((done) => stopping.start(stopStarted(attempt, stopping), done));
  const failures = stopping.failures.concat(
    await new Promise<readonly Failure[]>((done) => disposeThen(attempt, { timeoutMs }, done)),
  );
  // Compiled factories have assumed that these singletons are built.
  attempt.registry.root.changed();
  if (failures.length > 0) throw disposalFailed(failures, { cause });
}

async function run(attempt: StartAttempt, limits: Limits | undefined): Promise<void> {
  running.starts.add(attempt);
  running.busy++;
  running.observers++;
  try {
    const declared = validate(attempt.registry);
    const why =
      (await Promise.race([buildSingletons(attempt, declared), attempt.givenUp])) ??
      (await Promise.race([runStartHooks(attempt, declared), attempt.givenUp]));
    // It may be waiting for a singleton that another caller began.
    if (why)
      throw timedOut(
        [...tasksOf(attempt), ...tasksOf(attempt.registry)] as Frame[],
        why,
        attempt.starting,
      );
    attempt.spare(() => true);
    attempt.registry.isStarted = true;
  } catch (error) {
    await rollBack(attempt, limits, error);
    throw error;
  } finally {
    running.starts.delete(attempt);
    running.busy--;
    running.observers--;
  }
}

/**
 * Starts the container. A second call during a start with the same overrides shares that start's
 * result, and its limits apply to that start too.
 */
export async function start(registry: Registry, limits: Limits | undefined): Promise<void> {
  requireLimits('start', limits);
  requireOpen(registry);
  const signal = limits?.signal;
  if (signal?.aborted) throw timedOut([], { cause: signal.reason });
  const overrides = running.overrider?.visibleTo(
    { registry, scopeState: undefined },
    currentFrame(),
  );
  const attempt =
    ([...running.starts] as StartAttempt[]).find(
      (each) =>
        each.registry === registry &&
        idOf(each.overrides) === idOf(overrides) &&
        each.done &&
        !(each.starting && isDisposerOf(each)),
    ) ?? new StartAttempt(registry, overrides);
  attempt.requireLive();
  const isShared = !!attempt.done;
  const cancels: ((() => void) | undefined)[] = [];
  await new Promise<void>((resolve, reject) => {
    const giveUp = (why: ErrorOptions): void => {
      attempt.giveUp(why);
      if (!isShared) return;
      // The rollback has only the first call's limits, if any, so this caller needs a limit of its
      // own.
      cancels.push(afterTimeout(limits?.timeoutMs ?? PATIENCE_MS, () => reject(timedOut([], why))));
    };
    cancels.push(
      afterTimeout(limits?.timeoutMs, () => giveUp({})),
      afterAbort(signal, () => giveUp({ cause: signal!.reason })),
    );
    (attempt.done ??= run(attempt, limits)).then(resolve, reject);
  }).finally(() => cancels.forEach((cancel) => cancel?.()));
}

/** Whether a `start()` of this container is under way. */
export function isStarting(registry: Registry): boolean {
  return ([...running.starts] as StartAttempt[]).some((each) => each.registry === registry);
}
