import { state } from '../context/state.js';
import { isOpen } from '../lifecycle/access.js';
import type { Binding } from '../registry/registry.js';
import { hasListeners } from './events.js';
import type { ScopeState } from './scope-state.js';

/** Generated code that builds one key with all its dependencies. */
export interface CompiledFactory {
  /** Whether it should be compiled again later, because one of its factories had not run yet. */
  readonly isProvisional: boolean;
  /** Whether it can serve a top-level call without overrides, in this scope. */
  fits(scope: ScopeState | undefined, wait: boolean): boolean;
  run(scope: ScopeState | undefined, wait: boolean): unknown;
}

interface CallCounter {
  /** How often the binding has been interpreted. */
  calls: number;
  /** The registry's version when it was compiled. */
  version: number;
  compiled: CompiledFactory | undefined;
}

/**
 * Counts a call of `binding`, and returns its compiled factory once it has been called often
 * enough.
 */
function warm(binding: Binding): CompiledFactory | undefined {
  const { registry } = binding;
  const { compile } = registry.settings;
  // A singleton is built only once, and compiled code does not emit `'create'` events.
  if (!compile || binding.definition.lifetime === 'singleton' || hasListeners(registry, 'create'))
    return undefined;
  const callCounter = (binding.callCounter ??= {
    calls: 0,
    version: -1,
    compiled: undefined,
  }) as CallCounter;
  const isCurrent = callCounter.version === registry.version();
  if (++callCounter.calls <= state.hotAfter * (isCurrent ? 16 : 1))
    return isCurrent ? callCounter.compiled : undefined;
  callCounter.calls = 0;
  callCounter.compiled = compile(binding) as CompiledFactory;
  callCounter.version = registry.version();
  return callCounter.compiled;
}

/**
 * Returns the compiled factory for a top-level call without overrides, if there is one that fits.
 */
export function compiledFactoryFor(
  binding: Binding,
  scope: ScopeState | undefined,
  wait: boolean,
): CompiledFactory | undefined {
  const callCounter = binding.callCounter as CallCounter | undefined;
  const isSettled =
    callCounter?.version === binding.registry.version() && !callCounter.compiled!.isProvisional;
  const compiled = isSettled ? callCounter.compiled : warm(binding);
  return compiled?.fits(scope, wait) && isOpen(scope ?? binding.registry) ? compiled : undefined;
}
