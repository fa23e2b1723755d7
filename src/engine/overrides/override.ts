import { state } from '../../context/state.js';
import { requireKey, type Key } from '../../keys/key.js';
import { dispose, disposeAll, disposeQuietly, disposeUnawaited } from '../../lifecycle/dispose.js';
import { ASYNC_DISPOSE, DISPOSE } from '../../lifecycle/disposer.js';
import { isWithin } from '../../lifecycle/owner.js';
import type { Registry } from '../registry/registry.js';
import { dropFlight } from '../resolve/flight.js';
import { Layer, layersUsed, withoutLayers } from './layers.js';

/** The handle of an override. `using` and `await using` end it too. */
export interface Override extends Disposable, AsyncDisposable {
  /** Ends the override at once. The promise is that of disposing what was built for it. */
  restore(): Promise<void>;
}

function end(layer: Layer): void {
  layer.ended = true;
  // Every construction under the override was listed. Only its dependents are waited for, and the
  // others go on as if it had never been.
  const frames = [...(layer.holdings?.flights?.values() ?? [])].flatMap((each) => each.list());
  const unrelated = frames.filter((frame) => {
    const { plan, call } = frame.holder ?? frame;
    return !layersUsed(plan, call.layers).includes(layer);
  });
  for (const frame of unrelated) {
    dropFlight(frame, layer);
    frame.call = withoutLayers(frame.call, (each) => each === layer);
  }
}

export function restore(layer: Layer, causedBy?: ErrorOptions): Promise<void> {
  end(layer);
  return dispose(layer, undefined, causedBy);
}

export function restoreNow(layer: Layer, causedBy?: ErrorOptions): void {
  end(layer);
  disposeUnawaited(layer, causedBy);
}

function confinedTo(isMeant: (registry: Registry | undefined) => boolean): Layer[] {
  const layers = state.layers.filter(({ registry }) => isMeant(registry)).reverse();
  layers.forEach(end);
  return layers;
}

export function clearOverrides(registry: Registry): Promise<void> {
  return disposeAll(confinedTo((each) => each === registry));
}

/** For a container that has closed. Another container may have built something with its mocks. */
export function endOverridesOf(registry: Registry): void {
  for (const layer of confinedTo((each) => isWithin(each, registry))) disposeQuietly(layer);
}

export function override(key: Key, value: unknown, registry?: Registry): Override {
  requireKey(key);
  const layer = new Layer(key, value, registry, false);
  return {
    restore: () => restore(layer),
    [ASYNC_DISPOSE]: () => restore(layer),
    [DISPOSE]: () => restoreNow(layer),
  } as unknown as Override;
}
