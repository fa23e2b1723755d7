import { storage } from '../context/context.js';
import { state } from '../context/state.js';
import type { Fault } from '../errors/errors.js';
import { nameOf, nearestName } from '../errors/wording.js';
import { isToken, type Key } from '../keys/key.js';
import { markOf } from '../providers/marks.js';
import { reachedBy } from './edges.js';
import type { Plan } from './registry.js';

function name(plan: Plan): string {
  return nameOf(plan.key!);
}

function lifetime({ recipe }: Plan): string {
  return recipe.scope ? `${recipe.scope}-scoped` : recipe.lifetime;
}

/** The modifier that can defer `plan`, which depends on whether building it takes waiting. */
function lazyFor(plan: Plan): string {
  const together = reachedBy([plan], ({ built, recipe }) => built || recipe.kind === 'lazy');
  return [...together].some(({ built, recipe }) => recipe.async && !built) ? 'lazyAsync' : 'lazy';
}

/** The keys of `plans`. A decorator and a list share a key with what they hold, and count once. */
export function keysOf(plans: readonly Plan[]): Key[] {
  const named = plans.filter(({ key }) => key);
  return named
    .filter((plan, i) => plan.key !== named[i - 1]?.key || plan === named[i - 1])
    .map(({ key }) => key!);
}

/** The chain of an error. It closes a cycle of one, which `keysOf` may have folded away. */
export function chainOf(code: Fault[0], plans: readonly Plan[]): Key[] {
  const chain = keysOf(plans);
  const isOpen =
    code === 'CIRCULAR_DEPENDENCY' && chain.indexOf(chain.at(-1)!) === chain.length - 1;
  return isOpen ? [...chain, chain.at(-1)!] : chain;
}

export function missing(plan: Plan): Fault {
  const { key, registry, recipe } = plan;
  const wanted = name(plan);
  const fault = (problem: string, remedy: string): Fault => ['MISSING_PROVIDER', problem, remedy];
  if (recipe.kind === 'supplied') {
    return fault(
      `${wanted} has not been supplied to this scope.`,
      `Call scope.supply(${wanted}, value) first.`,
    );
  }
  if (recipe.role === 'misread') {
    return fault(
      `${wanted} has only multi providers.`,
      `Read it with getAll(${wanted}) or all(${wanted}).`,
    );
  }
  const names = registry.keys().map(nameOf);
  if (names.length === 0 && registry.container === state.defaultContainer) {
    return fault(
      `No provider for ${wanted} in the default container, which is empty.`,
      'inject() falls back on it outside a construction or a scope. Use container.runInScope(fn), or setDefaultContainer(container).',
    );
  }
  const near = nearestName(wanted, names);
  const hint =
    near === wanted
      ? `A different ${isToken(key) ? 'token' : 'class'} of the same name is registered: keys compare by identity, so import that one. Or call`
      : near
        ? `Did you mean ${near}? If not, call`
        : 'Call';
  const subclass = markOf(Object.getPrototypeOf(key))?.injectable
    ? ' A subclass needs its own @injectable; if another decorator replaced the class, put ours above it.'
    : '';
  return fault(
    `No provider for ${wanted}.`,
    `${hint} container.register(${wanted}, ...)${isToken(key) ? '' : ', or mark it @injectable'}.${subclass}`,
  );
}

export function circular(plan: Plan): Fault {
  return [
    'CIRCULAR_DEPENDENCY',
    `${name(plan)} depends on itself.`,
    `Move the shared part into a service of its own, or defer one edge with ${lazyFor(plan)}(key).`,
  ];
}

export function captive(holder: Plan, plan: Plan): Fault {
  return [
    'CAPTIVE_DEPENDENCY',
    `${name(holder)} (${lifetime(holder)}) would outlive ${name(plan)} (${lifetime(plan)}).`,
    `Give ${name(holder)} a lifetime as short, or have it call ${lazyFor(plan)}(${name(plan)}) at each use.`,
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
        (kind === 'scoped' ? '' : " To share one instance, give it lifetime: 'singleton'.") +
        (storage.syncOnly ? ' In this runtime, use the scope argument after an await.' : ''),
  ];
}

/** `isLazy` says that it was asked for through a lazy edge. */
export function notReady(plan: Plan, isLazy: boolean): Fault {
  const { recipe, registry } = plan;
  const isStarted =
    recipe.lifetime === 'singleton' && recipe.eager && registry.keys().includes(plan.key!);
  const orStart = isStarted ? ', or await container.start() first' : '';
  return [
    'ASYNC_PROVIDER',
    `${name(plan)} is async, and ${isLazy ? 'a lazy edge never' : 'neither get() nor inject(key)'} waits.`,
    isLazy
      ? `Use lazyAsync(key) and await it${orStart}.`
      : `Use getAsync()${orStart}. Inside a provider, async dependencies belong in deps.`,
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
