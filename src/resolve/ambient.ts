import {
  copyContext,
  currentContext,
  holdContext,
  releaseContext,
  storage,
} from '../context/context.js';
import { state } from '../context/state.js';
import { UNIT } from '../keys/lifetime.js';
import { blockedBy, timeOfCall } from '../lifecycle/access.js';
import { isWithin } from '../lifecycle/owner.js';
import { isFactory, runsUserCode } from '../providers/definition.js';
import type { Registry } from '../registry/registry.js';
import { currentFrame, type Ambient, type CallContext, type Frame } from './frame.js';
import type { ScopeState } from './scope-state.js';

export function currentAmbient(): Ambient | undefined {
  return currentContext<CallContext>()?.ambient;
}

/** A container sees only its own scopes and its ancestors'. */
function sees(registry: Registry, scope: ScopeState): boolean {
  return scope.registry === registry || isWithin(registry, scope.registry);
}

export function visibleAmbient(
  registry: Registry,
  ambient = currentAmbient(),
): Ambient | undefined {
  while (ambient !== undefined && !sees(registry, ambient.scope)) ambient = ambient.outer;
  return ambient;
}

/** Whether the construction `caller` decides the scope: it does, until its factory enters one. */
export function decides(caller: Frame | undefined, ambient: Ambient | undefined): caller is Frame {
  return !!caller && !(ambient && ambient.at > caller.at);
}

/** The scope that a call on `registry` resolves in. */
export function scopeAt(registry: Registry, caller: Frame | undefined): ScopeState | undefined {
  const ambient = visibleAmbient(registry);
  if (
    decides(caller, ambient) &&
    (caller.scope ? sees(registry, caller.scope) : caller.cachingAncestor)
  ) {
    return caller.scope;
  }
  return ambient?.scope;
}

/** The ambient scope, if any, that a new scope of this name belongs inside. */
export function outerFor(registry: Registry, name: string | undefined): ScopeState | undefined {
  const { scopes } = registry.settings;
  let scope = name === undefined ? undefined : scopeAt(registry, currentFrame());
  if (!scope) return undefined;
  const isRanked = name === UNIT || scopes.includes(name!);
  const outerNames = scopes.slice(0, isRanked ? registry.rankOf(name) : 0);
  const since = timeOfCall(scope);
  while (scope && !outerNames.includes(scope.name!)) scope = scope.outer;
  // A job may well outlive the session that began it.
  return blockedBy(scope, since) ? undefined : scope;
}

/**
 * `ambient`, less the scopes that `scope` would hide anyway. That keeps a chain of jobs, each started
 * by the last, from holding every scope it ever had.
 */
function without(ambient: Ambient | undefined, scope: ScopeState): Ambient | undefined {
  if (!ambient) return undefined;
  const outer = without(ambient.outer, scope);
  const { registry, closed } = ambient.scope;
  if (registry === scope.registry || (closed && registry.parent)) return outer;
  return outer === ambient.outer ? ambient : { ...ambient, outer, isRunning: false };
}

/** Runs `fn` in `context`, with `scope` ambient. */
export function enterScope<A extends unknown[], R>(
  scope: ScopeState,
  context: CallContext,
  fn: (...args: A) => R,
  ...args: A
): R {
  state.contextOn = state.contextStays = true;
  const outer = without(context.ambient, scope);
  const ambient = (context.ambient = { scope, outer, at: ++state.clock, isRunning: true });
  try {
    return storage.run(context, fn, ...args);
  } finally {
    (ambient as Ambient).isRunning = false;
  }
}

/**
 * The context that the user's code must run in, if the caller's will not do. An async factory has
 * to be known again after an `await`, and nothing that an instance starts may inherit a scope that
 * the instance does not belong to.
 */
export function contextFor(frame: Frame): CallContext | undefined {
  const { binding, scope, cachingAncestor } = frame;
  const { definition } = binding;
  if (!runsUserCode(definition)) return undefined;
  const context = currentContext<CallContext>();
  // Once a factory has proved synchronous, it is not worth switching async context on for.
  const mayAwait = isFactory(definition) && (definition.async !== false || state.contextStays);
  if (!mayAwait && !context) return undefined;
  let ambient = context?.ambient;
  if (cachingAncestor && !scope) ambient = undefined;
  else if (ambient && scope && visibleAmbient(binding.registry, ambient)?.scope !== scope) {
    ambient = { scope, outer: undefined, at: 0, isRunning: false };
  }
  // A constructor further up is done before anything that this one starts can run.
  const outer = context?.frame;
  const isInFactory = !!outer && !outer.done && isFactory(outer.binding.definition);
  if (!(mayAwait || isInFactory || context?.overrides || ambient !== context?.ambient))
    return undefined;
  // This keeps it on to the end of the tick, by when a construction that waits holds it itself.
  holdContext();
  releaseContext();
  const own = copyContext(context);
  own.ambient = ambient;
  own.frame = frame;
  own.overrides = frame.resolution.overrides;
  return own;
}
