import { state } from '../context/state.js';
import { isOpen } from '../lifecycle/access.js';
import type { Plan } from '../registry/registry.js';
import { isHeard } from './events.js';
import type { ScopeState } from './scope-state.js';

/** The compiled graph of one hot key. */
export interface Program {
  /** Whether it left out a factory only because that had not run yet. */
  readonly isProvisional: boolean;
  /** Whether it can serve a call that has no caller and no overrides. */
  fits(scope: ScopeState | undefined, wait: boolean): boolean;
  run(scope: ScopeState | undefined, wait: boolean): unknown;
}

interface Heat {
  /** How often the plan has been interpreted. */
  calls: number;
  /** The registry's version when it was compiled. */
  version: number;
  program: Program | undefined;
}

/** Counts a call of `plan`, and gives its program once it is hot. */
function warm(plan: Plan): Program | undefined {
  const { registry } = plan;
  const { compile } = registry.settings;
  // A singleton is built once, and a program reports no construction.
  if (!compile || plan.recipe.lifetime === 'singleton' || isHeard(registry, 'create'))
    return undefined;
  const heat = (plan.heat ??= { calls: 0, version: -1, program: undefined }) as Heat;
  const isCurrent = heat.version === registry.version();
  if (++heat.calls <= state.hotAfter * (isCurrent ? 16 : 1))
    return isCurrent ? heat.program : undefined;
  heat.calls = 0;
  heat.program = compile(plan) as Program;
  heat.version = registry.version();
  return heat.program;
}

/** The program for a call that has no caller and no overrides, if the key is hot and it fits. */
export function programFor(
  plan: Plan,
  scope: ScopeState | undefined,
  wait: boolean,
): Program | undefined {
  const heat = plan.heat as Heat | undefined;
  const isSettled = heat?.version === plan.registry.version() && !heat.program!.isProvisional;
  const program = isSettled ? heat.program : warm(plan);
  return program?.fits(scope, wait) && isOpen(scope ?? plan.registry) ? program : undefined;
}
