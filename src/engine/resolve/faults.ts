import { storage } from '../../context/ambient.js';
import { state } from '../../context/state.js';
import type { Fault } from '../../errors/errors.js';
import { nameOf, nearestName } from '../../errors/wording.js';
import { isToken } from '../../keys/key.js';
import { isMisread, type Plan } from '../registry/plan.js';

function name(plan: Plan): string {
  return nameOf(plan.key!);
}

function lifetime({ recipe }: Plan): string {
  return recipe.scope ? `${recipe.scope}-scoped` : recipe.lifetime;
}

export function missing(plan: Plan): Fault {
  const { key, registry, recipe } = plan;
  const wanted = name(plan);
  if (recipe.kind === 'supplied') {
    return [
      'MISSING_PROVIDER',
      `${wanted} has not been supplied to this scope.`,
      `Call scope.supply(${wanted}, value) first.`,
    ];
  }
  if (isMisread(plan)) {
    return [
      'MISSING_PROVIDER',
      `${wanted} has only multi providers.`,
      `Read it with getAll(${wanted}) or all(${wanted}).`,
    ];
  }
  const names = registry.keys().map(nameOf);
  if (names.length === 0 && registry === state.defaultContainer?.registry) {
    return [
      'MISSING_PROVIDER',
      `No provider for ${wanted} in the default container, which is empty.`,
      'inject() falls back on it outside a construction or a scope. Use container.runInScope(fn), or setDefaultContainer(container).',
    ];
  }
  const near = nearestName(wanted, names);
  const hint =
    near === wanted
      ? `A different ${isToken(key) ? 'token' : 'class'} of the same name is registered: keys compare by identity, so import that one. Or call`
      : near
        ? `Did you mean ${near}? If not, call`
        : 'Call';
  return [
    'MISSING_PROVIDER',
    `No provider for ${wanted}.`,
    `${hint} container.register(${wanted}, ...)${isToken(key) ? '' : ', or mark it @injectable'}.`,
  ];
}

export function circular(plan: Plan): Fault {
  return [
    'CIRCULAR_DEPENDENCY',
    `${name(plan)} depends on itself.`,
    'Move the shared part into a service of its own, or defer one edge with lazy(key).',
  ];
}

export function captive(holder: Plan, plan: Plan): Fault {
  return [
    'CAPTIVE_DEPENDENCY',
    `${name(holder)} (${lifetime(holder)}) would outlive ${name(plan)} (${lifetime(plan)}).`,
    `Give ${name(holder)} a lifetime as short, or have it call lazy(${name(plan)}) at each use.`,
  ];
}

export function noScope(plan: Plan): Fault {
  const { lifetime: kind, scope } = plan.recipe;
  const near = scope && nearestName(scope, plan.registry.settings.scopes);
  return [
    'NO_SCOPE',
    kind === 'scoped'
      ? `${name(plan)} is ${lifetime(plan)}, and no such scope is open here.`
      : `${name(plan)} is a transient that needs disposing, and nothing here would own it.`,
    near && near !== scope
      ? `Did you mean scope: '${near}'?`
      : `Ask for it inside container.runInScope(${scope ? `'${scope}', ` : ''}fn), or from a scope.` +
        (storage.syncOnly ? ' In this runtime, use the scope argument after an await.' : ''),
  ];
}

export function notReady(plan: Plan): Fault {
  return [
    'ASYNC_PROVIDER',
    `${name(plan)} is async, and neither get() nor inject(key) waits.`,
    `Use getAsync()${plan.recipe.lifetime === 'singleton' ? ', or await container.start() first' : ''}. Inside a provider, async dependencies belong in deps.`,
  ];
}

export function failed(plan: Plan, reason: string): Fault {
  return [
    'PROVIDER_FAILED',
    `The provider of ${name(plan)} failed${reason}`,
    'See the cause property. The next call tries again.',
  ];
}

export function rejected(plan: Plan): Fault {
  return [
    'CHECK_FAILED',
    `The value of ${name(plan)} failed its token's check.`,
    "Correct the provider. A schema's issues are in the cause property.",
  ];
}

export const TOO_DEEP: Fault = [
  'TOO_DEEP',
  'The chain of dependencies is too deep.',
  'Shorten it, or await container.start(), which builds singletons from the bottom up.',
];
