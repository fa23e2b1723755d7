import { isAwaitable, isPromise, noop } from '../context/promises.js';
import { disposeLate } from '../lifecycle/dispose.js';
import { isObject, ownDisposer, runHook } from '../lifecycle/disposer.js';
import { addInstance } from '../lifecycle/owner.js';
import { hasEnded } from '../lifecycle/access.js';
import type { Frame } from './frame.js';
import { BoundInstance } from './instance.js';
import { disposerIn, failedInstance, ownersOf, valueIn } from './keep.js';

/** A result whose `init` has succeeded. The array keeps a thenable value from being awaited. */
export type Initialized = [result: unknown];

/** Disposes an instance whose `init` has failed. Returns a promise if the disposer is still running. */
function discard(frame: Frame, result: unknown, error: unknown): Promise<unknown> | undefined {
  const { binding } = frame;
  const { lifetime, kind, dispose } = binding.definition;
  const value = valueIn(frame, result);
  // Disposing a transient is normally left to its receiver, but nobody receives this one.
  const isOrphan = lifetime === 'transient' && kind !== 'resource' && dispose === undefined;
  const disposer = !isOrphan
    ? disposerIn(frame, result)
    : isObject(value) && !binding.registry.ownership.has(value) && ownDisposer(value);
  if (!disposer) return undefined;
  const owner = ownersOf(frame)[0]!;
  const instance = new BoundInstance(binding, value, disposer, owner);
  instance.outcome = { completed: false, error };
  if (!hasEnded(owner)) addInstance(owner, instance);
  disposeLate(instance, (failure) => failedInstance(binding, owner, failure));
  return typeof instance.running === 'object' ? instance.running : undefined;
}

function runInit(frame: Frame, result: unknown): Initialized | Promise<Initialized> {
  let returned: unknown;
  try {
    returned = runHook(frame.binding.definition.init!, valueIn(frame, result));
  } catch (error) {
    const disposal = discard(frame, result, error);
    if (!disposal || !frame.resolution.wait) throw error;
    return disposal.catch(noop).then(() => Promise.reject(error));
  }
  if (!isAwaitable(returned)) return [result];
  return Promise.resolve(returned).then(
    () => [result],
    async (error: unknown) => {
      await discard(frame, result, error)?.catch(noop);
      throw error;
    },
  );
}

/** Runs the provider's `init` hook on what its constructor or factory has returned. */
export function initialize(frame: Frame, result: unknown): Initialized | Promise<Initialized> {
  const { kind } = frame.binding.definition;
  return (kind === 'factory' || kind === 'resource') && isPromise(result)
    ? result.then((awaited) => runInit(frame, awaited))
    : runInit(frame, result);
}
