import { shared } from '../context/state.js';
import type { Key } from '../keys/key.js';
import { qualifierOf } from '../keys/token.js';
import { WeakValues } from '../keys/weak-values.js';
import { isDisposerOf } from '../lifecycle/access.js';
import { Owner } from '../lifecycle/owner.js';
import { reachedBy } from '../registry/edges.js';
import type { Binding, Registry } from '../registry/registry.js';
import { currentFrame, running, type Resolution, type Frame } from '../resolve/frame.js';

export const overriding = shared('overriding', () => ({
  /** The overrides that apply to every container, oldest first. */
  all: [] as OverrideState[],
  /** The overrides of single containers. Their containers hold them, and can be collected with them. */
  confined: new WeakValues<OverrideState>(),
  /**
   * For the construction of each singleton or scoped instance, the overrides whose values it used.
   */
  usedBy: new WeakMap<Frame, readonly OverrideState[]>(),
}));

/**
 * The engine's state of an override. It is a second owner of everything that is built with its
 * value.
 */
export class OverrideState extends Owner {
  /**
   * Once this is set, only unfinished constructions that use the mock, and disposers, still see it.
   */
  hasEnded = false;
  /**
   * The instances that were built with the mock, by their container or scope. `cacheOf` reads it.
   */
  cache: WeakMap<object, Map<unknown, unknown>> | undefined;

  constructor(
    readonly key: Key,
    public value: unknown,
    /** The container that it is confined to, with its children. */
    readonly registry: Registry | undefined,
    /**
     * Whether it applies only inside the call chain of one function, as with
     * `overrideDependency(key, value, fn)`.
     */
    readonly isChained: boolean,
  ) {
    // A child's override may rebuild its parent's singletons, and those must end with the child.
    super(registry?.parent && registry, currentFrame());
    if (registry) {
      overriding.confined.set(idOf([this]), this);
      this.listIn(registry);
    } else {
      overriding.all.push(this);
      running.busy++;
      running.observers++;
    }
  }

  /** Makes the resolutions in `registry`, and in its descendants, consider this override. */
  listIn(registry: Registry): void {
    (registry.overrides ??= new Set()).add(this);
    registry.clearRecent();
  }

  label(): string {
    return 'override';
  }

  override release(): void {
    this.hasEnded = true;
    this.value = this.cache = undefined;
    overriding.confined.delete(idOf([this]));
    for (let each = this.registry; each; each = each.parent)
      if (each.overrides?.delete(this) && each.overrides.size === 0) each.overrides = undefined;
    const index = overriding.all.lastIndexOf(this);
    if (index < 0) return;
    overriding.all.splice(index, 1);
    running.busy--;
    running.observers--;
  }
}

export function overridesOf({ overrides = [] }: Resolution): readonly OverrideState[] {
  return overrides as readonly OverrideState[];
}

/** Whether an override has ended for the code that is running. */
export function isOver(override: OverrideState): boolean {
  return override.hasEnded && !isDisposerOf(override);
}

export function without(
  resolution: Resolution,
  isGone: (override: OverrideState) => boolean,
): Resolution {
  const overrides = overridesOf(resolution).filter((each) => !isGone(each));
  return { ...resolution, overrides: overrides.length > 0 ? overrides : undefined };
}

/** Returns the newest of `overrides` that replaces the key of `binding`. */
export function replacing(
  binding: Binding,
  overrides: readonly OverrideState[],
): OverrideState | undefined {
  const { key, registry, definition } = binding;
  // `noteEdge` may record a token in place of its many qualified ones.
  const standsForSiblings = !!key && definition.kind === 'group';
  const found = overrides.findLast(
    (each) =>
      (each.key === key || (standsForSiblings && qualifierOf(each.key)?.token === key)) &&
      (each.registry ?? registry).root === registry.root,
  );
  // `create` builds the class whatever its key gives, and a `multi` key is never one value.
  return definition.role !== 'created' && definition.role !== 'misread' ? found : undefined;
}

/**
 * Returns the overrides of `resolution` whose values an instance of `binding` would be built with.
 */
export function usedFor(
  binding: Binding,
  resolution: Resolution,
  given: readonly Binding[] = [],
): readonly OverrideState[] {
  const overrides = overridesOf(resolution);
  if (overrides.length === 0) return overrides;
  const used = new Set<OverrideState | undefined>();
  reachedBy([binding, ...given], (each) => {
    const override = replacing(each, overrides);
    used.add(override);
    return override;
  });
  return overrides.filter((each) => used.has(each));
}

/**
 * Like `usedFor`, for the singleton or scoped instance that `frame` is part of. If a provider has
 * been replaced during the construction, the instance may hold a mock that its binding no longer
 * leads to, so what it has actually received counts too.
 */
export function usedIn(frame: Frame): readonly OverrideState[] {
  const { binding, deps, resolvedDeps } = frame.cachingAncestor ?? frame;
  const hasChanged = deps !== binding.deps || binding.linkedAt !== binding.registry.version();
  return usedFor(
    binding,
    frame.resolution,
    !hasChanged ? [] : resolvedDeps?.binding === binding ? resolvedDeps.list() : deps,
  );
}

/** Returns a string that identifies a list of overrides. */
export function idOf(overrides: readonly Owner[] | undefined): string {
  return overrides?.map(({ openedAt }) => openedAt).join() ?? '';
}

/**
 * Returns the cache for the instances of `place`, a container or a scope, that are built with
 * exactly the `used` overrides. There must be at least one.
 */
export function cacheOf(place: object, used: readonly OverrideState[]): Map<unknown, unknown> {
  const byPlace = (used.at(-1)!.cache ??= new WeakMap());
  const byId = byPlace.get(place) ?? new Map();
  const cache = byId.get(idOf(used)) ?? new Map();
  byPlace.set(place, byId.set(idOf(used), cache));
  return cache;
}
