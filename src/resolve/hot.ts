import { state } from '../context/state.js';
import { isOpen } from '../lifecycle/access.js';
import type { Binding } from '../registry/registry.js';
import { hasListeners } from './events.js';
import type { ScopeState } from './scope-state.js';

/** Generated code that builds one key with all its dependencies. */
export interface CompiledFactory {
  /** Whether it should be compiled again later, because one of its factories had not run yet. */
  readonly isProvisional: boolean;
  /** Whether it can serve a top-level resolution without overrides, in this scope. */
  fits(scope: ScopeState | undefined, wait: boolean): boolean;
  run(scope: ScopeState | undefined, wait: boolean): unknown;
}

interface ResolutionCounter {
  /** How often the binding has been interpreted. */
  count: number;
  /** The registry's version when it was compiled. */
  version: number;
  compiled: CompiledFactory | undefined;
}

/**
 * Counts a resolution of `binding`, and returns its compiled factory once the count is high enough.
 */
function warm(binding: Binding): CompiledFactory | undefined {
  const { registry } = binding;
  const { compile } = registry.settings;
  // A singleton is built only once, and compiled code does not emit `'create'` events.
  if (!compile || binding.definition.lifetime === 'singleton' || hasListeners(registry, 'create'))
    return undefined;
  const counter = (binding.counter ??= {
    count: 0,
    version: -1,
    compiled: undefined,
  }) as ResolutionCounter;
  const isCurrent = counter.version === registry.version();
  // If the compiled factory is current here, it is provisional. It is compiled again less often.
  if (++counter.count <= state.hotAfter * (isCurrent ? 16 : 1))
    return isCurrent ? counter.compiled : undefined;
  counter.count = 0;
  counter.compiled = compile(binding) as CompiledFactory;
  counter.version = registry.version();
  return counter.compiled;
}

/**
 * Returns the compiled factory for a top-level resolution without overrides, if there is one that
 * fits.
 */
export function compiledFactoryFor(
  binding: Binding,
  scope: ScopeState | undefined,
  wait: boolean,
): CompiledFactory | undefined {
  const counter = binding.counter as ResolutionCounter | undefined;
  const isSettled =
    counter?.version === binding.registry.version() && !counter.compiled!.isProvisional;
  const compiled = isSettled ? counter.compiled : warm(binding);
  return compiled?.fits(scope, wait) && isOpen(scope ?? binding.registry) ? compiled : undefined;
}
