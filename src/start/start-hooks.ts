import { copyContext, holdContext, releaseContext, storage } from '../context/context.js';
import { noop } from '../context/promises.js';
import { state } from '../context/state.js';
import { NOT_COMPLETED, runHook, type Disposer } from '../lifecycle/disposer.js';
import { isDisposerOf } from '../lifecycle/access.js';
import { stopInstance } from '../lifecycle/dispose-instance.js';
import { dependenciesFirst } from '../lifecycle/order.js';
import { instancesOf } from '../lifecycle/owner.js';
import type { DisposalRun, Steps } from '../lifecycle/run.js';
import { peek } from '../overrides/peek.js';
import type { Binding, Registry } from '../registry/registry.js';
import { isContainerError, providerFailure } from '../resolve/construction.js';
import { running } from '../resolve/frame.js';
import { BoundInstance, NOT_STARTED, stopOf } from '../resolve/instance.js';
import type { StartAttempt } from './attempt.js';

/** Returns the singletons whose `start` hook is due, dependencies first. */
function unstarted(attempt: StartAttempt, declared: readonly Binding[]): BoundInstance[] {
  const all: BoundInstance[] = [];
  for (let each: Registry | undefined = attempt.registry; each; each = each.parent) {
    for (const instance of instancesOf(each) as BoundInstance[])
      if (instance.binding.definition.start) all.push(instance);
  }
  const originals = new Set(
    all
      .filter(({ binding, value, stop }) => stop !== NOT_STARTED && binding.value === value)
      .map(({ binding }) => binding),
  );
  const current = new Set(all.length > 0 ? declared : []);
  const resolution = { wait: false, since: 0, overrides: attempt.overrides };
  const due = all.filter(
    ({ binding, value, stop }) =>
      stop === NOT_STARTED &&
      // A container still owns a `useValue` that has been replaced. An instance that is rebuilt for
      // an override would compete with the running original, as for its port.
      (binding.definition.kind === 'value' ? current.has(binding) : !originals.has(binding)) &&
      peek(binding, undefined, resolution) === value,
  );
  return dependenciesFirst(due) as BoundInstance[];
}

async function startInstance(attempt: StartAttempt, instance: BoundInstance): Promise<void> {
  const { binding, value } = instance;
  const stop = stopOf(binding, value);
  // The hook counts as a disposer does: a disposal waits for it, so it must not wait for a disposal.
  const marker = new BoundInstance(binding, undefined, undefined, binding.registry);
  marker.owners.push(attempt);
  marker.running = true;
  // In the hook, and in the server or the worker that it starts, `inject` falls back on this container.
  const { container } = binding.registry;
  const context = { ...copyContext(), ambient: undefined, container, disposing: [marker] };
  const hook = Promise.resolve().then(() =>
    storage.run(context, async () => runHook(binding.definition.start!, value)),
  );
  const stopOnceStarted: Disposer = {
    run: () => hook.then(() => stop?.run(NOT_COMPLETED, false), noop),
    async: true,
  };
  instance.stop = stopOnceStarted;
  attempt.starting = instance;
  // What the hook starts relies on its context for good, so async context is never switched off again.
  state.contextOn = state.contextStays = true;
  holdContext();
  try {
    await hook;
    if (instance.stop === stopOnceStarted) instance.stop = stop;
    if (!attempt.hasFailed) attempt.started.push(instance);
  } catch (thrown) {
    if (instance.stop === stopOnceStarted) instance.stop = NOT_STARTED;
    throw isContainerError(thrown)
      ? thrown
      : providerFailure(binding, undefined, thrown, 0, ' in its start hook');
  } finally {
    attempt.starting = marker.running = undefined;
    releaseContext();
  }
}

/** Runs the `start` hooks one at a time, also those of singletons that an earlier hook has built. */
export async function runStartHooks(
  attempt: StartAttempt,
  declared: readonly Binding[],
): Promise<void> {
  let queue: BoundInstance[] = [];
  while (!attempt.hasFailed) {
    attempt.requireLive();
    // A parent and its child share singletons, so their starts take turns.
    const other = ([...running.starts] as StartAttempt[]).find(
      (each) =>
        each.starting && each.registry.root === attempt.registry.root && !isDisposerOf(each),
    );
    if (other) {
      await other.done!.catch(noop);
      queue = [];
      continue;
    }
    if (queue.length === 0) queue = unstarted(attempt, declared).reverse();
    const instance = queue.pop();
    if (!instance) return;
    if (instance.stop === NOT_STARTED) await startInstance(attempt, instance);
  }
}

/** Stops what a failed start has started, in reverse. What it leaves alive can be started again. */
export function* stopStarted({ starting, started }: StartAttempt, run: DisposalRun): Steps {
  if (starting && !starting.running) {
    // Its hook has run out of time. It is stopped in the background, should the hook still succeed.
    Promise.resolve(starting.stop?.run(NOT_COMPLETED, false)).catch(console.error);
    starting.stop = NOT_STARTED;
  }
  for (const instance of started.reverse()) {
    yield* stopInstance(instance, run);
    if (!instance.hasBegunDisposal) instance.stop = NOT_STARTED;
  }
}
