import type { Context } from '../../context/ambient.js';
import { state } from '../../context/state.js';
import type { Key } from '../../keys/key.js';
import { isDisposerOf } from '../../lifecycle/admit.js';
import { share } from '../../lifecycle/holdings.js';
import { isWithin, Owner, type Instance } from '../../lifecycle/owner.js';
import { NO_DEPS } from '../../providers/recipe.js';
import { isMisread, reachedBy, type Plan } from '../registry/plan.js';
import type { Registry } from '../registry/registry.js';
import { runningFrame, type Call, type Frame } from '../resolve/frame.js';
import type { Origin } from '../resolve/request.js';

/** One override. It is a second owner of everything that is built with its value. */
export class Layer extends Owner {
  declare readonly key: Key;
  declare value: unknown;
  /** The container that it is confined to, with its children. */
  declare readonly registry: Registry | undefined;
  /** Whether only the call chains that carry it see it. */
  declare readonly chained: boolean;
  /** Once set, only its dependents under construction, and their disposers, still see it. */
  declare ended: boolean;
  /** For others to cache under it. It is dropped with the value. */
  declare memo: WeakMap<object, Map<string, object>> | undefined;

  constructor(key: Key, value: unknown, registry: Registry | undefined, chained: boolean) {
    // A child's override may rebuild its parent's singletons, and those must end with the child.
    super(registry?.parent && registry);
    this.key = key;
    this.value = value;
    this.registry = registry;
    this.chained = chained;
    this.ended = false;
    this.memo = undefined;
    this.opener = runningFrame();
    state.layers = [...state.layers, this];
    state.busy++;
  }

  label(): string {
    return 'override';
  }

  release(): void {
    this.ended = true;
    this.value = this.memo = undefined;
    if (!state.layers.includes(this)) return;
    state.layers = state.layers.filter((layer) => layer !== this);
    state.busy--;
  }
}

/** Whether an override has ended for the code that is running. */
export function isOver(layer: Layer): boolean {
  return layer.ended && !isDisposerOf(layer);
}

export function withoutLayers(call: Call, isGone: (layer: Layer) => boolean): Call {
  const layers = call.layers?.filter((layer) => !isGone(layer));
  return { ...call, layers: layers?.length ? layers : undefined };
}

/** Whether the call chain of `context` carries the override. */
function carries(context: Context | undefined, layer: Layer): boolean {
  // What a shared instance has left running serves everyone, unless it was built for this override.
  const holder = context?.frame?.holder;
  const isInherited = holder?.used && layer.openedAt <= holder.at && !holder.used.includes(layer);
  return !isInherited && !!context?.layers?.includes(layer);
}

/**
 * The overrides that a call sees, oldest first. A call from inside a construction keeps to those
 * that the construction began with or made itself, so that no instance is built half with a mock.
 */
export function layersAt(
  { registry, frame }: Origin,
  context: Context | undefined,
  caller: Frame | undefined,
): readonly Layer[] | undefined {
  const layers = state.layers.filter((layer) => {
    if (isDisposerOf(layer)) return true;
    if (layer.chained && !layer.ended && carries(context, layer)) return true;
    const visible = layer.registry?.root !== registry.root || isWithin(registry, layer.registry);
    if (caller?.call.layers?.includes(layer)) {
      return visible || caller.plan.registry.root === registry.root;
    }
    if (layer.chained || layer.ended) return false;
    if (caller) return visible && layer.opener === caller;
    // A parent's singleton that was rebuilt for a child's override keeps to it in its lazy edges.
    return visible || !!frame?.holder?.used?.includes(layer);
  });
  return layers.length > 0 ? layers : undefined;
}

/** The newest of `layers` that replaces the key of `plan`. */
export function layerFor(plan: Plan, layers: readonly Layer[]): Layer | undefined {
  const { key, registry, recipe } = plan;
  const layer = layers.findLast(
    (each) => each.key === key && (each.registry ?? registry).root === registry.root,
  );
  // `create` builds the class whatever its key gives, and a `multi` key is never one value.
  return layer && !recipe.isCreated && !isMisread(plan) ? layer : undefined;
}

/** Whether `value` is the mock of one of `layers`, or a member of a mocked list. */
export function isMock(value: unknown, layers: readonly Layer[]): boolean {
  return layers.some((layer) => [layer.value].flat().includes(value) || layer.value === value);
}

/** Those of `layers` whose values an instance of `plan` would be built with. */
export function layersUsed(plan: Plan, layers: readonly Layer[] | undefined): readonly Layer[] {
  if (!layers) return NO_DEPS;
  const used = new Set<Layer | undefined>();
  reachedBy([plan], (each) => {
    const layer = layerFor(each, layers);
    used.add(layer);
    return layer;
  });
  return layers.filter((layer) => used.has(layer));
}

/** Names the instance that goes with the `used` overrides. */
export function variantOf(used: readonly Layer[] | undefined): string {
  return used === undefined || used.length === 0 ? '' : used.map(({ openedAt }) => openedAt).join();
}

/** Makes `instance` end with each override that the construction `frame` has used. */
export function shareWithLayers(instance: Instance, { plan, call }: Frame): void {
  if (!instance.owners[0].holdings?.instances.has(instance)) return;
  for (const layer of layersUsed(plan, call.layers)) if (!layer.closed) share(instance, layer);
}
