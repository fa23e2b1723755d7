import type { Container } from '../container/container.js';
import type { Called } from '../errors/stack.js';
import { isBinder, type Dependency } from '../providers/definition.js';
import { lookupOften, bindingOf, recentBinding } from '../registry/lookup.js';
import { currentAmbient, usesScopeOf } from '../resolve/ambient.js';
import { currentFrame, isUnobserved, type Origin } from '../resolve/frame.js';
import { resolveSync } from '../resolve/resolution.js';
import { getDefaultContainer } from './default-container.js';

/**
 * Returns where `inject` resolves: in the construction in progress, the ambient scope or the
 * default container.
 */
export function ambientOrigin(): Origin {
  const caller = currentFrame();
  const ambient = currentAmbient();
  if (usesScopeOf(caller, ambient))
    return { registry: caller.binding.registry, scopeState: undefined };
  return ambient ? (ambient.scope.registry.container as Container) : getDefaultContainer();
}

/** Resolves one dependency. `called` is the public function that the user has called. */
export function valueOf(dependency: Dependency, from: Origin, called: Called = valueOf): unknown {
  const { registry } = from;
  if (isBinder(dependency)) return resolveSync(from, bindingOf(dependency, registry), called);
  const binding = recentBinding(registry, dependency);
  if (binding?.built && isUnobserved()) return binding.value;
  return resolveSync(from, binding ?? lookupOften(registry, dependency), called);
}
