import { currentContext, type Ambient, type Context } from '../../context/ambient.js';
import { barredBy, timeOfCall } from '../../lifecycle/admit.js';
import { isWithin } from '../../lifecycle/owner.js';
import type { Registry } from '../registry/registry.js';
import { currentFrame, type Frame } from './frame.js';
import type { ScopeState } from './scope-state.js';

/** A container sees only its own scopes and its ancestors'. */
function sees(registry: Registry, scope: ScopeState): boolean {
  return scope.registry === registry || isWithin(registry, scope.registry);
}

export function visibleAmbient(
  registry: Registry,
  context: Context | undefined,
): Ambient | undefined {
  let ambient = context?.ambient;
  while (ambient !== undefined && !sees(registry, ambient.scope)) ambient = ambient.outer;
  return ambient;
}

/** Whether the construction `caller` decides the scope: it does, until its factory enters one. */
export function decides(caller: Frame | undefined, ambient: Ambient | undefined): caller is Frame {
  return !!caller && !(ambient && ambient.at > caller.at);
}

/** The scope that a call on `registry` resolves in. */
export function scopeAt(
  registry: Registry,
  context: Context | undefined,
  caller: Frame | undefined,
): ScopeState | undefined {
  const ambient = visibleAmbient(registry, context);
  if (decides(caller, ambient)) {
    if (caller.scope ? sees(registry, caller.scope) : caller.holder) return caller.scope;
  }
  return ambient?.scope;
}

/**
 * The scope that a lazy edge or a kept resolver resolves in, when its holder was built in `own`.
 * A holder that outlives the ambient scope follows it; any other keeps to its own.
 */
export function scopeLater(
  registry: Registry,
  own: ScopeState,
  ambient: ScopeState | undefined,
): ScopeState {
  const follows =
    ambient && isWithin(ambient, own) && registry.rankOf(own.name) < registry.rankOf(ambient.name);
  return follows ? ambient : own;
}

export function scopeNow(registry: Registry): ScopeState | undefined {
  const context = currentContext();
  return scopeAt(registry, context, currentFrame(context));
}

/** The ambient scope, if any, that a new scope of this name belongs inside. */
export function outerFor(registry: Registry, name: string | undefined): ScopeState | undefined {
  const { scopes } = registry.settings;
  const rank = scopes.indexOf(name!);
  if (rank < 1) return undefined;
  let scope = scopeNow(registry);
  const since = timeOfCall(scope);
  while (scope && !scopes.slice(0, rank).includes(scope.name!)) scope = scope.outer;
  // A job may well outlive the session that began it.
  return barredBy(scope, since) ? undefined : scope;
}
