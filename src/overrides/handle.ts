import { requireKey, type Key } from '../keys/key.js';
import { disposeQuietly, disposeUnawaited } from '../lifecycle/dispose.js';
import { asyncDisposeSymbol, disposeSymbol } from '../lifecycle/disposer.js';
import { dropTask, tasksOf } from '../lifecycle/owner.js';

import type { Registry } from '../registry/registry.js';
import { dispose, disposeInTurn } from '../resolve/ending.js';
import { running, type Frame } from '../resolve/frame.js';
import { OverrideState, usedIn, without } from './override.js';
import { overrider } from './overrider.js';

/**
 * An override that is in force. End it with `restore()`, `using` or `await using`.
 *
 * @example
 * await using override = container.override(CLOCK, fixedClock);
 */
export interface Override extends Disposable, AsyncDisposable {
  /**
   * Ends the override at once. The promise settles when what was built with the mock has been
   * disposed.
   */
  restore(): Promise<void>;
}

function end(override: OverrideState): void {
  override.hasEnded = true;
  // Every construction that began under the override is one of its tasks. Its disposal waits only
  // for those that use the mock. The others continue as if there had been no override.
  const unrelated = (tasksOf(override) as Frame[]).filter(
    (frame) => !usedIn(frame.cachingAncestor ?? frame).includes(override),
  );
  for (const frame of unrelated) {
    dropTask(override, frame);
    frame.resolution = without(frame.resolution, (each) => each === override);
  }
}

export function restore(override: OverrideState, causedBy?: ErrorOptions): Promise<void> {
  end(override);
  return dispose(override, undefined, causedBy);
}

export function restoreNow(override: OverrideState, causedBy?: ErrorOptions): void {
  end(override);
  disposeUnawaited(override, causedBy);
}

/** Ends the overrides of one container, and returns them newest first. */
function endOverridesOf(registry: Registry): OverrideState[] {
  const listed = [...(registry.overrides ?? [])] as OverrideState[];
  const overrides = listed.filter((each) => each.registry === registry).reverse();
  overrides.forEach(end);
  return overrides;
}

export function clearOverrides(registry: Registry): Promise<void> {
  return disposeInTurn(endOverridesOf(registry));
}

/** Runs when a container has closed, as another container may have built something with its mocks. */
function disposeOverridesOf(registry: Registry): void {
  for (const override of endOverridesOf(registry)) disposeQuietly(override);
}

export function beginOverride(
  key: Key,
  value: unknown,
  registry: Registry | undefined,
  isChained: boolean,
): OverrideState {
  requireKey(key);
  running.overrider ??= overrider;
  if (registry) registry.onRelease = disposeOverridesOf;
  return new OverrideState(key, value, registry, isChained);
}

export function override(key: Key, value: unknown, registry?: Registry): Override {
  const state = beginOverride(key, value, registry, false);
  return {
    restore: () => restore(state),
    [asyncDisposeSymbol()]: () => restore(state),
    [disposeSymbol()]: () => restoreNow(state),
  } as unknown as Override;
}
