import { requireKey, type Key } from '../keys/key.js';
import { dispose, disposeUnawaited } from '../lifecycle/dispose.js';
import { ASYNC_DISPOSE, DISPOSE } from '../lifecycle/disposer.js';
import { dropFlight } from './flight.js';
import { Layer, layersUsed } from './layers.js';
import type { Registry } from './registry.js';

/** The handle of an override. `using` and `await using` end it too. */
export interface Override extends Disposable, AsyncDisposable {
  /** Ends the override at once. The promise is that of disposing what was built for it. */
  restore(): Promise<void>;
}

function end(layer: Layer): void {
  layer.end();
  // Every construction under the override was listed, but only its dependents are waited for.
  for (const frames of layer.holdings?.flights.values() ?? []) {
    for (const frame of frames) {
      const { plan, call } = frame.holder ?? frame;
      if (!layersUsed(plan, call.layers).includes(layer)) dropFlight(frame, layer);
    }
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

export function override(key: Key, value: unknown, registry?: Registry): Override {
  requireKey(key);
  const layer = new Layer(key, value, registry, false);
  return {
    restore: () => restore(layer),
    [ASYNC_DISPOSE]: () => restore(layer),
    [DISPOSE]: () => restoreNow(layer),
  } as unknown as Override;
}
