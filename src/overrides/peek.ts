import { hasEnded } from '../lifecycle/access.js';
import { depsOf } from '../registry/edges.js';
import type { Binding } from '../registry/registry.js';
import { load, UNBUILT } from '../resolve/cache.js';
import type { Resolution } from '../resolve/frame.js';
import { hasCheck } from '../resolve/keep.js';
import { asSeenBy } from '../resolve/lifetimes.js';
import { nearest, type ScopeState } from '../resolve/scope-state.js';
import { supplierOf } from '../resolve/supplied.js';
import { cacheOf, overridesOf, replacing, usedFor } from './override.js';

/** Returns the value that resolving `binding` in `from` would find without building anything. */
export function peek(
  binding: Binding,
  from: ScopeState | undefined,
  resolution: Resolution,
): unknown {
  const { kind, lifetime, scope: name, init, make } = binding.definition;
  const override = replacing(binding, overridesOf(resolution));
  if (override) return override.value;
  if (kind === 'alias') return peek(depsOf(binding)[0]!, from, resolution);
  if (kind === 'value' && !init && !hasCheck(binding)) return make!();
  let scope: ScopeState | undefined;
  if (lifetime !== 'singleton') {
    scope = kind === 'supplied' ? supplierOf(binding, from) : nearest(from, name);
    if (lifetime === 'transient' || !scope || hasEnded(scope)) return undefined;
  }
  const own = asSeenBy(scope, binding);
  const used = usedFor(own, resolution);
  const value = used.length > 0 ? cacheOf(scope ?? own.registry, used).get(own) : load(own, scope);
  return value === UNBUILT ? undefined : value;
}
