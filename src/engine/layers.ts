import type { Context } from '../context/ambient.js';
import { state } from '../context/state.js';
import type { Key } from '../keys/key.js';
import { isWithin, Owner, share, type Instance } from '../lifecycle/owner.js';
import type { Frame } from './frame.js';
import { reachedBy, type Plan } from './plan.js';
import type { Registry } from './registry.js';

/** One override. It is a second owner of everything that is built with its value. */
export class Layer extends Owner {
  declare readonly key: Key;
  declare value: unknown;
  /** The container that it is confined to, with its children. */
  declare readonly registry: Registry | undefined;
  /** Whether only the call chains that carry it see it. */
  declare readonly chained: boolean;
  declare ended: boolean;

  constructor(key: Key, value: unknown, registry: Registry | undefined, chained: boolean) {
    // A child's override may rebuild its parent's singletons, and those must end with the child.
    super(registry?.parent && registry);
    this.key = key;
    this.value = value;
    this.registry = registry;
    this.chained = chained;
    this.ended = false;
    state.layers = [...state.layers, this];
    state.busy++;
  }

  get label(): string {
    return 'override';
  }

  /** Hides it from every later call. */
  end(): void {
    if (this.ended) return;
    this.ended = true;
    state.layers = state.layers.filter((layer) => layer !== this);
    state.busy--;
  }

  release(): void {
    this.end();
    this.value = undefined;
  }
}

export function endLayersOf(registry: Registry): void {
  for (const layer of state.layers) if (isWithin(layer.registry, registry)) layer.end();
}

/**
 * The overrides that a call on `registry` sees, oldest first. A call from inside a construction
 * keeps to those that the construction began with, so that no instance is built half with a mock.
 */
export function layersAt(
  registry: Registry,
  context: Context | undefined,
  caller: Frame | undefined,
): readonly Layer[] | undefined {
  const inherits = caller?.plan.registry.root === registry.root;
  const layers = state.layers.filter((layer) => {
    if (layer.chained && context?.layers?.includes(layer)) return true;
    const visible = layer.registry?.root !== registry.root || isWithin(registry, layer.registry);
    if (caller?.call.layers?.includes(layer)) return inherits || visible;
    return !layer.chained && visible && (!caller || (!inherits && !!layer.registry));
  });
  return layers.length > 0 ? layers : undefined;
}

/** The newest of `layers` that replaces the key of `plan`. */
export function layerFor({ key, registry }: Plan, layers: readonly Layer[]): Layer | undefined {
  return layers.findLast(
    (layer) => layer.key === key && (layer.registry ?? registry).root === registry.root,
  );
}

/** Those of `layers` whose values an instance of `plan` would be built with. */
export function layersUsed(plan: Plan, layers: readonly Layer[] | undefined): readonly Layer[] {
  if (!layers) return [];
  const used = new Set<Layer | undefined>();
  reachedBy([plan], (each) => {
    const layer = layerFor(each, layers);
    used.add(layer);
    return layer;
  });
  return layers.filter((layer) => used.has(layer));
}

/** Names the instance that goes with the `used` overrides. */
export function variantOf(used: readonly Layer[]): string {
  return used.map(({ openedAt }) => openedAt).join();
}

/** Makes `instance` end with each override that the construction `frame` has used. */
export function shareWithLayers(instance: Instance, { plan, call }: Frame): void {
  if (!instance.owners[0].holdings?.instances.has(instance)) return;
  for (const layer of layersUsed(plan, call.layers)) if (!layer.closed) share(instance, layer);
}
