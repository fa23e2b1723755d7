import { noop } from '../context/promises.js';
import { disposed } from '../errors/errors.js';
import { addInstance, type Instance } from '../lifecycle/owner.js';
import { edgeListeners } from '../registry/edges.js';
import type { Plan } from '../registry/registry.js';
import { load, UNBUILT } from '../resolve/cache.js';
import { chainTo } from '../resolve/events.js';
import type { Asker, Call, Frame, Overrider } from '../resolve/frame.js';
import { resolve } from '../resolve/interpret.js';
import { cacheResult, disposerIn, entrust, requireAccepted, valueIn } from '../resolve/keep.js';
import { asSeenBy, requireScope, requireUnspent } from '../resolve/lifetimes.js';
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
  visibleTo,
  without,
  type OverrideState,
} from './override.js';

/** The disposable transients that were built for a shared instance. They end with it. */
const parts = /* @__PURE__ */ new WeakMap<Frame, Instance[]>();

/**
 * For a caller whose overrides differ from those of the construction `other`, when so far as is
 * known none of them matters to it. Joining could hand over the wrong mock, and building again
 * could double an unrelated singleton. So the caller looks again once the construction has ended
 * or has revealed another dependency.
 */
function retryAfter(other: Frame, by: Asker): Pending {
  const { frame: parent, call } = by;
  startWaiting(other, by);
  let wake = noop;
  const woken = new Promise<void>((done) => edgeListeners.add((wake = done)));
  void other.settled().then(wake);
  return Pending.after(woken, () => {
    edgeListeners.delete(wake);
    other.waiters = other.waiters?.filter((each) => each !== parent);
    // Its provider, or one that it was being built from, has been removed.
    const { cancelledBy } = other;
    if (cancelledBy?.isCutOff) throw disposed(cancelledBy.label(), chainTo(other.plan, parent));
    // A start that has failed meanwhile begins nothing more.
    if (!parent && call.start?.hasFailed) return undefined;
    const isGone = (each: OverrideState): boolean =>
      isOver(each) && !parent?.call.overrides?.includes(each);
    return resolve(other.plan, { scope: other.scope, frame: parent, call: without(call, isGone) });
  });
}

/** A shared instance is cached under the overrides that its plan reaches. With none, it is the original. */
function obtainShared(plan: Plan, scope: ScopeState | undefined, by: Asker): unknown {
  const { call } = by;
  const used = usedFor(plan, call);
  const cached = used.length > 0 ? cacheOf(scope ?? plan.registry, used) : undefined;
  const value = !cached ? load(plan, scope) : cached.has(plan) ? cached.get(plan) : UNBUILT;
  if (value !== UNBUILT) return value;
  requireBuildable(plan, scope, by);
  for (const override of used) requireUnspent(override, plan, by);
  const other = suspendedOf(plan, scope).find(
    (frame) => idOf(usedFor(plan, frame.call)) === idOf(used),
  );
  if (!other) return UNBUILT;
  return (idOf(other.call.overrides) === idOf(call.overrides) ? join : retryAfter)(other, by);
}

/** Whether `value` is the value of one of the overrides, or a member of a mocked list. */
function isMock(value: unknown, call: Call): boolean {
  return overridesOf(call).some(
    (each) => each.value === value || [each.value].flat().includes(value),
  );
}

export const overrider: Overrider = {
  visibleTo,

  replaces: (plan, overrides) => !!replacing(plan, overrides as OverrideState[]),

  obtain(plan, by) {
    const { kind, lifetime } = plan.recipe;
    const override = replacing(plan, overridesOf(by.call));
    if (override)
      return kind === 'list' && !Array.isArray(override.value) ? [override.value] : override.value;
    if (lifetime === 'transient' || kind === 'supplied') return obtain(plan, by);
    const scope = lifetime === 'scoped' ? requireScope(plan, by) : undefined;
    return obtainShared(asSeenBy(scope, plan), scope, by);
  },

  keep(frame, result) {
    const { plan, scope, holder, call } = frame;
    const { kind, dispose } = plan.recipe;
    const value = valueIn(frame, result);
    // A mock is the test's own, even when a factory passes it on.
    const isTests = kind !== 'resource' && dispose === undefined && isMock(value, call);
    // A transient goes with the instance that it was built for.
    const used = usedIn(frame);
    const instance = entrust(frame, value, isTests ? undefined : disposerIn(frame, result), used);
    if (instance && holder && holder !== frame)
      parts.set(holder, [...(parts.get(holder) ?? []), instance]);
    const ended = used.find(isOver);
    if (ended) throw disposed(ended.label(), chainTo(plan, frame.parent));
    requireAccepted(plan, frame.parent, value);
    if (holder !== frame) return value;
    overriding.usedBy.set(frame, used);
    if (used.length === 0) {
      cacheResult(frame, value, instance);
    } else {
      const cached = cacheOf(scope ?? plan.registry, used).set(plan, value);
      instance!.forget = () => cached.delete(plan);
    }
    return value;
  },

  // Only now is it known which overrides the holder has used.
  close(frame) {
    for (const part of parts.get(frame)?.splice(0) ?? []) {
      if (!part.owners[0].instances?.has(part)) continue;
      for (const override of usedIn(frame)) if (!override.closed) addInstance(override, part);
    }
  },
};
