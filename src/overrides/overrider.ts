import { noop } from '../context/promises.js';
import { disposed } from '../errors/errors.js';
import { addInstance, type Instance } from '../lifecycle/owner.js';
import { edgeListeners } from '../registry/edges.js';
import type { Binding } from '../registry/registry.js';
import { load, UNBUILT } from '../resolve/cache.js';
import { chainTo } from '../resolve/events.js';
import type { ResolutionContext, Resolution, Frame, Overrider } from '../resolve/frame.js';
import { resolve } from '../resolve/interpret.js';
import {
  cacheResult,
  disposerIn,
  assignOwners,
  requireAccepted,
  valueIn,
} from '../resolve/keep.js';
import { asSeenBy, requireScope, requireNotDisposed } from '../resolve/lifetimes.js';
import { obtain, requireBuildable } from '../resolve/obtain.js';
import { Pending } from '../resolve/pending.js';
import type { ScopeState } from '../resolve/scope-state.js';
import { join, startWaiting, suspendedOf } from '../resolve/waiting.js';
import {
  cacheOf,
  idOf,
  isOver,
  overridesOf,
  overriding,
  replacing,
  usedFor,
  usedIn,
  without,
  type OverrideState,
} from './override.js';
import { visibleTo } from './visibility.js';

/** For each singleton or scoped construction, the disposable transients that were built for it. */
const parts = /* @__PURE__ */ new WeakMap<Frame, Instance[]>();

/**
 * Handles a caller that wants the instance which `other` is building under different overrides. So
 * far, the instance has used none of the overrides that differ, but its factory may yet ask for
 * one. Joining could then hand over the wrong mock, while building again could create a singleton
 * twice. So the caller waits until the construction ends or reveals a new dependency, and then
 * tries again.
 */
function retryAfter(other: Frame, by: ResolutionContext): Pending {
  const { frame: parent, resolution } = by;
  startWaiting(other, by);
  let wake = noop;
  const woken = new Promise<void>((done) => edgeListeners.add((wake = done)));
  void other.settled().then(wake);
  return Pending.after(woken, () => {
    edgeListeners.delete(wake);
    other.waiters = other.waiters?.filter((each) => each !== parent);
    // Its provider, or one that it was being built from, has been removed.
    const { cancelledBy } = other;
    if (cancelledBy?.isRemoval) throw disposed(cancelledBy.label(), chainTo(other.binding, parent));
    // A start that has failed meanwhile begins nothing more.
    if (!parent && resolution.start?.hasFailed) return undefined;
    const isGone = (each: OverrideState): boolean =>
      isOver(each) && !parent?.resolution.overrides?.includes(each);
    return resolve(other.binding, {
      scope: other.scope,
      frame: parent,
      resolution: without(resolution, isGone),
    });
  });
}

/**
 * Looks for a shared instance in the cache of the overrides that it depends on, or else for the
 * original.
 */
function obtainShared(
  binding: Binding,
  scope: ScopeState | undefined,
  by: ResolutionContext,
): unknown {
  const { resolution } = by;
  const used = usedFor(binding, resolution);
  const cached = used.length > 0 ? cacheOf(scope ?? binding.registry, used) : undefined;
  const value = !cached
    ? load(binding, scope)
    : cached.has(binding)
      ? cached.get(binding)
      : UNBUILT;
  if (value !== UNBUILT) return value;
  requireBuildable(binding, scope, by);
  for (const override of used) requireNotDisposed(override, binding, by);
  const other = suspendedOf(binding, scope).find(
    (frame) => idOf(usedFor(binding, frame.resolution)) === idOf(used),
  );
  if (!other) return UNBUILT;
  return (idOf(other.resolution.overrides) === idOf(resolution.overrides) ? join : retryAfter)(
    other,
    by,
  );
}

/** Whether `value` is the value of one of the overrides, or a member of a mocked list. */
function isMock(value: unknown, resolution: Resolution): boolean {
  return overridesOf(resolution).some(
    (each) => each.value === value || [each.value].flat().includes(value),
  );
}

export const overrider: Overrider = {
  visibleTo,

  replaces: (binding, overrides) => !!replacing(binding, overrides as OverrideState[]),

  obtain(binding, by) {
    const { kind, lifetime } = binding.definition;
    const override = replacing(binding, overridesOf(by.resolution));
    if (override)
      return kind === 'list' && !Array.isArray(override.value) ? [override.value] : override.value;
    if (lifetime === 'transient' || kind === 'supplied') return obtain(binding, by);
    const scope = lifetime === 'scoped' ? requireScope(binding, by) : undefined;
    return obtainShared(asSeenBy(scope, binding), scope, by);
  },

  keep(frame, result) {
    const { binding, scope, cachingAncestor, resolution } = frame;
    const { kind, dispose } = binding.definition;
    const value = valueIn(frame, result);
    // The test owns its mock, so it is not disposed even if a factory returns it.
    const isTests = kind !== 'resource' && dispose === undefined && isMock(value, resolution);
    // A transient is disposed along with the instance that it was built for.
    const used = usedIn(frame);
    const instance = assignOwners(
      frame,
      value,
      isTests ? undefined : disposerIn(frame, result),
      used,
    );
    if (instance && cachingAncestor && cachingAncestor !== frame)
      parts.set(cachingAncestor, [...(parts.get(cachingAncestor) ?? []), instance]);
    // The disposer must get a child's mock even if it asks the parent.
    if (instance?.disposer || instance?.stop)
      for (const each of used) if (each.registry && !each.closed) each.listIn(each.registry.root);
    const ended = used.find(isOver);
    if (ended) throw disposed(ended.label(), chainTo(binding, frame.parent));
    requireAccepted(binding, frame.parent, value);
    if (cachingAncestor !== frame) return value;
    overriding.usedBy.set(frame, used);
    if (used.length === 0) {
      cacheResult(frame, value, instance);
    } else {
      const cached = cacheOf(scope ?? binding.registry, used).set(binding, value);
      instance!.forget = () => cached.delete(binding);
    }
    return value;
  },

  // Only now is it known which overrides the instance has used. Its transients must end with those
  // too.
  close(frame) {
    for (const part of parts.get(frame)?.splice(0) ?? []) {
      if (!part.owners[0].instances?.has(part)) continue;
      for (const override of usedIn(frame)) if (!override.closed) addInstance(override, part);
    }
  },
};
