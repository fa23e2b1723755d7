import { LifecycleError } from '../errors/errors.js';
import { explain } from '../errors/wording.js';
import { afterAbort, afterTimeout, requireLimits, type Limits } from '../lifecycle/limits.js';
import { tasksOf } from '../lifecycle/owner.js';
import { idOf } from '../overrides/override.js';
import type { Registry } from '../registry/registry.js';
import { dispose } from '../resolve/ending.js';
import { currentFrame, running, type Frame } from '../resolve/frame.js';
import { Pending } from '../resolve/pending.js';
import { requestAsync, requireOpen } from '../resolve/request.js';
import { StartAttempt } from './attempt.js';
import { validate } from './validate.js';

/** How long a start that has failed waits for its other constructions, unless it is told. */
const PATIENCE_MS = 5000;

function timedOut(frames: readonly Frame[], why: ErrorOptions): LifecycleError {
  const names = frames
    .filter(({ binding, missing }) => binding.key && missing === 0)
    .map((frame) => frame.label());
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
function buildSingletons(attempt: StartAttempt): Promise<void> {
  const { registry } = attempt;
  return new Promise((resolve, reject) => {
    let open = 1;
    const take = (hasFailed: boolean, error?: unknown): unknown =>
      hasFailed ? reject(error) : --open || resolve();
    // Dependencies come first, so no chain is deep, and none waits for another to begin.
    for (const binding of validate(registry)) {
      if (binding.definition.lifetime !== 'singleton' || !binding.definition.eager) continue;
      const result = requestAsync({ registry, scopeState: undefined }, binding, attempt);
      if (Pending.is(result) && ++open) result.take(take);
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
  const isBounded = limits?.signal || attempt.tasks?.size;
  attempt.abandon();
  const timeoutMs = limits?.timeoutMs ?? (isBounded ? PATIENCE_MS : undefined);
  // Compiled compiled factories have taken these singletons for built.
  await dispose(attempt, { timeoutMs }, { cause }).finally(() => attempt.registry.root.changed());
}

async function run(attempt: StartAttempt, limits: Limits | undefined): Promise<void> {
  running.starts.add(attempt);
  running.busy++;
  running.observers++;
  try {
    const why = await Promise.race([buildSingletons(attempt), attempt.givenUp]);
    // It may be waiting for a singleton that another caller began.
    if (why) throw timedOut([...tasksOf(attempt), ...tasksOf(attempt.registry)] as Frame[], why);
    attempt.spare(() => true);
  } catch (error) {
    await rollBack(attempt, limits, error);
    throw error;
  } finally {
    running.starts.delete(attempt);
    running.busy--;
    running.observers--;
  }
}

/** A second call while one is under way, under the same overrides, shares its result and bounds it too. */
export async function start(registry: Registry, limits: Limits | undefined): Promise<void> {
  requireLimits('start', limits);
  requireOpen(registry);
  const signal = limits?.signal;
  if (signal?.aborted) throw timedOut([], { cause: signal.reason });
  const overrides = idOf(
    running.overrider?.visibleTo({ registry, scopeState: undefined }, currentFrame()),
  );
  const attempt =
    ([...running.starts] as StartAttempt[]).find(
      (each) => each.registry === registry && each.overrides === overrides && each.done,
    ) ?? new StartAttempt(registry, overrides);
  const isShared = !!attempt.done;
  const cancels: ((() => void) | undefined)[] = [];
  await new Promise<void>((resolve, reject) => {
    const giveUp = (why: ErrorOptions): void => {
      attempt.giveUp(why);
      if (!isShared) return;
      // Taking back is bounded by the limits of the first call, which may have none.
      cancels.push(afterTimeout(limits?.timeoutMs ?? PATIENCE_MS, () => reject(timedOut([], why))));
    };
    cancels.push(
      afterTimeout(limits?.timeoutMs, () => giveUp({})),
      afterAbort(signal, () => giveUp({ cause: signal!.reason })),
    );
    (attempt.done ??= run(attempt, limits)).then(resolve, reject);
  }).finally(() => cancels.forEach((cancel) => cancel?.()));
}
