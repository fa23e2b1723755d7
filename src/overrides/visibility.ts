// Decides which overrides a resolution sees.
import { currentContext } from '../context/context.js';
import { state } from '../context/state.js';
import { hasEnded, isDisposerOf } from '../lifecycle/access.js';
import { addTask, isWithin, type Owner } from '../lifecycle/owner.js';
import { NO_DEPS } from '../providers/definition.js';
import { mayBeOverridden, type Registry } from '../registry/registry.js';
import type { AsyncContext, Frame, Origin, Resolution } from '../resolve/frame.js';
import { overridesOf, overriding, type OverrideState } from './override.js';

function oldestFirst(overrides: readonly Owner[]): OverrideState[] {
  return [...new Set(overrides as OverrideState[])].sort((a, b) => a.openedAt - b.openedAt);
}

/** Returns the overrides of single containers that may matter to a resolution in `registry`. */
function confinedFor(registry: Registry | undefined): Owner[] {
  if (!registry) return [];
  // Its instances may depend on any other container's providers.
  if (registry.borrows) return overriding.confined.values();
  return [...(registry.overrides ?? NO_DEPS), ...confinedFor(registry.parent)];
}

/** Whether the running code is in the call chain of the function that the override was made for. */
function isCarried(override: OverrideState): boolean {
  const context = currentContext<AsyncContext>();
  // Background work of a shared instance serves everyone, unless the instance was built with the mock.
  const cachingAncestor = (context?.frame ?? context?.server)?.cachingAncestor;
  const used = cachingAncestor && overriding.usedBy.get(cachingAncestor);
  const isInherited = used && override.openedAt <= cachingAncestor.at && !used.includes(override);
  return !isInherited && !!context?.overrides?.includes(override);
}

/**
 * Whether the constructions from `frame` upwards began under `override` without knowing of it. That
 * happens when they belong to other containers, which had never asked its container for anything.
 */
function wasMissed(override: OverrideState, frame: Frame | undefined): boolean {
  const { registry, openedAt } = override;
  if (!registry || frame!.resolution.overrides?.includes(override)) return false;
  for (; frame; frame = frame.parent)
    if (frame.at < openedAt || frame.binding.registry.root === registry.root) return false;
  return true;
}

/** Puts `caller`, and all that wait for it, under `override`, so that none is cached as an original. */
function catchUp(caller: Frame, override: OverrideState): void {
  // Compiled code must create its frames, and leave the caching to the interpreter.
  state.interrupted = true;
  const replaced = new Map<Resolution, Resolution>();
  const frames = new Set([caller]);
  for (const frame of frames) {
    frame.scope?.unlisted?.list();
    const { resolution, parent, waiters, owners } = frame;
    for (const next of [parent, ...(waiters ?? NO_DEPS)])
      if (next?.done === false) frames.add(next);
    if (resolution.overrides?.includes(override)) continue;
    const overrides = oldestFirst([...overridesOf(resolution), override]);
    frame.resolution = replaced.get(resolution) ?? { ...resolution, overrides };
    replaced.set(resolution, frame.resolution);
    if (!owners) continue;
    frame.owners = [...owners, override];
    addTask(override, frame);
  }
}

/**
 * Returns the overrides that a resolution sees, oldest first. A resolution inside a construction
 * sees only those that the construction began under or has made itself, so no instance is built
 * half with a mock.
 */
export function visibleTo(
  { registry, frame }: Origin,
  caller: Frame | undefined,
): readonly OverrideState[] | undefined {
  const inherited = caller?.resolution.overrides;
  // A parent's singleton that was rebuilt for a child's override still sees it in its lazy edges.
  const used = frame && overriding.usedBy.get(frame.cachingAncestor!);
  if (!(inherited || used?.length || overriding.all.length || mayBeOverridden(registry)))
    return undefined;
  const candidates = [overriding.all, confinedFor(registry), inherited ?? [], used ?? []].flat();
  const overrides = oldestFirst(candidates).filter((each) => {
    if (hasEnded(each)) return false;
    if (isDisposerOf(each) || (each.isChained && !each.hasEnded && isCarried(each))) return true;
    const isVisible = each.registry?.root !== registry.root || isWithin(registry, each.registry);
    if (inherited?.includes(each))
      return isVisible || caller!.binding.registry.root === registry.root;
    if (each.isChained || each.hasEnded) return false;
    if (caller) return isVisible && (each.opener === caller || wasMissed(each, caller));
    return isVisible || !!used?.includes(each);
  });
  for (const each of overrides) if (caller && wasMissed(each, caller)) catchUp(caller, each);
  return overrides.length > 0 ? overrides : undefined;
}
