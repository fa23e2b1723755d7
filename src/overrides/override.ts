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
  /** The overrides that a shared instance was built for, by its construction. */
  usedBy: new WeakMap<Frame, readonly OverrideState[]>(),
}));

/** The inside of an override. It is a second owner of everything that is built with its value. */
export class OverrideState extends Owner {
  /** Once set, only its dependents under construction, and their disposers, still see it. */
  hasEnded = false;
  /** What was built for it, by where that lives. It is dropped with the value. */
  cache: WeakMap<object, Map<unknown, unknown>> | undefined;

  constructor(
    readonly key: Key,
    public value: unknown,
    /** The container that it is confined to, with its children. */
    readonly registry: Registry | undefined,
    /** Whether only the call chains that carry it see it. */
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

  /** Makes the calls on `registry`, and on its descendants, consider this override. */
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

/** The newest of `overrides` that replaces the key of `binding`. */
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

/** The overrides of `call` whose values an instance of `binding` would be built with. */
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
 * The same for the instance that `frame` is part of. If a provider has been replaced since that
 * began, it may hold a mock that its binding no longer leads to.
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

/** Names a set of overrides. */
export function idOf(overrides: readonly Owner[] | undefined): string {
  return overrides?.map(({ openedAt }) => openedAt).join() ?? '';
}

/** The cache for what belongs to `place` and is built with the `used` overrides, of which there are some. */
export function cacheOf(place: object, used: readonly OverrideState[]): Map<unknown, unknown> {
  const byPlace = (used.at(-1)!.cache ??= new WeakMap());
  const byId = byPlace.get(place) ?? new Map();
  const cache = byId.get(idOf(used)) ?? new Map();
  byPlace.set(place, byId.set(idOf(used), cache));
  return cache;
}
