import { state } from '../context/state.js';
import { isOpen } from '../lifecycle/access.js';
import type { Binding } from '../registry/registry.js';
import { hasListeners } from './events.js';
import type { ScopeState } from './scope-state.js';

/** The compiled graph of one hot key. */
export interface CompiledFactory {
  /** Whether it left out a factory only because that had not run yet. */
  readonly isProvisional: boolean;
  /** Whether it can serve a call that has no caller and no overrides. */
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

/** Counts a call of `binding`, and gives its program once it is hot. */
function warm(binding: Binding): CompiledFactory | undefined {
  const { registry } = binding;
  const { compile } = registry.settings;
  // A singleton is built once, and a program reports no construction.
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

/** The program for a call that has no caller and no overrides, if the key is hot and it fits. */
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
