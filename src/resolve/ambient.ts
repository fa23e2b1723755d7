import {
  copyContext,
  currentContext,
  holdContext,
  releaseContext,
  storage,
} from '../context/context.js';
import { state } from '../context/state.js';
import { UNIT } from '../keys/lifetime.js';
import { blockedBy, startTimeIn } from '../lifecycle/access.js';
import { isWithin } from '../lifecycle/owner.js';
import { isFactory, runsUserCode } from '../providers/definition.js';
import type { Registry } from '../registry/registry.js';
import { currentFrame, type Ambient, type AsyncContext, type Frame } from './frame.js';
import type { ScopeState } from './scope-state.js';

export function currentAmbient(): Ambient | undefined {
  return currentContext<AsyncContext>()?.ambient;
}

/** Whether a container may use `scope`, which must be its own or an ancestor's. */
function sees(registry: Registry, scope: ScopeState): boolean {
  return scope.registry === registry || isWithin(registry, scope.registry);
}

/** Returns the innermost ambient scope that `registry` may use. */
export function visibleAmbient(
  registry: Registry,
  ambient = currentAmbient(),
): Ambient | undefined {
  while (ambient !== undefined && !sees(registry, ambient.scope)) ambient = ambient.outer;
  return ambient;
}

/**
 * Whether a resolution uses the scope of the construction `caller`. It does, unless the constructor
 * or factory has entered another scope since it began.
 */
export function usesScopeOf(
  caller: Frame | undefined,
  ambient: Ambient | undefined,
): caller is Frame {
  return !!caller && !(ambient && ambient.at > caller.at);
}

/**
 * Returns the scope that a resolution on the container `registry` uses: that of the construction
 * `caller`, or else the ambient scope.
 */
export function scopeAt(registry: Registry, caller: Frame | undefined): ScopeState | undefined {
  const ambient = visibleAmbient(registry);
  if (
    usesScopeOf(caller, ambient) &&
    (caller.scope ? sees(registry, caller.scope) : caller.cachingAncestor)
  ) {
    return caller.scope;
  }
  return ambient?.scope;
}

/**
 * Returns the ambient scope that a new scope called `name` should nest in, as a request nests in a
 * session.
 */
export function outerFor(registry: Registry, name: string | undefined): ScopeState | undefined {
  const { scopes } = registry.settings;
  let scope = name === undefined ? undefined : scopeAt(registry, currentFrame());
  if (!scope) return undefined;
  const isRanked = name === UNIT || scopes.includes(name!);
  const outerNames = scopes.slice(0, isRanked ? registry.rankOf(name) : 0);
  const since = startTimeIn(scope);
  while (scope && !outerNames.includes(scope.name!)) scope = scope.outer;
  // A background job may outlive the session that started it. It then gets a top-level scope.
  return blockedBy(scope, since) ? undefined : scope;
}

/**
 * Returns the list `ambient` without the scopes that `scope` hides anyway. Otherwise a series of
 * jobs, each started by the one before, would keep all their scopes alive.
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
  context: AsyncContext,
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
 * Returns the async context to run a constructor or a factory in, or `undefined` if the caller's
 * will do. An async factory needs its own, so that the keys it resolves after an `await` still
 * count as its dependencies. And the timers and listeners that an instance starts must not inherit
 * a scope that the instance does not belong to.
 */
export function contextFor(frame: Frame): AsyncContext | undefined {
  const { binding, scope, cachingAncestor } = frame;
  const { definition } = binding;
  if (!runsUserCode(definition)) return undefined;
  const context = currentContext<AsyncContext>();
  // Async context is not worth switching on for a factory that has turned out to be synchronous.
  const mayAwait = isFactory(definition) && (definition.async !== false || state.contextStays);
  if (!mayAwait && !context) return undefined;
  let ambient = context?.ambient;
  if (cachingAncestor && !scope) ambient = undefined;
  else if (ambient && scope && visibleAmbient(binding.registry, ambient)?.scope !== scope) {
    ambient = { scope, outer: undefined, at: 0, isRunning: false };
  }
  // Only an outer factory matters. An outer constructor returns before any callback from here can
  // run.
  const outer = context?.frame;
  const isInFactory = !!outer && !outer.done && isFactory(outer.binding.definition);
  if (!(mayAwait || isInFactory || context?.overrides || ambient !== context?.ambient))
    return undefined;
  // A release takes effect only after the current tick, so this pair switches async context on
  // until then. If the construction has to wait, `suspend` keeps it on for longer.
  holdContext();
  releaseContext();
  const own = copyContext(context);
  own.ambient = ambient;
  own.frame = frame;
  own.overrides = frame.resolution.overrides;
  return own;
}
