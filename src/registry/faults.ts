import { storage } from '../context/context.js';
import { state } from '../context/state.js';
import type { Fault } from '../errors/errors.js';
import { nameOf, nearestName } from '../errors/wording.js';
import { isToken, type Key } from '../keys/key.js';
import { UNIT } from '../keys/lifetime.js';
import { markOf } from '../providers/marks.js';
import { reachedBy } from './edges.js';
import type { Binding } from './registry.js';

function name(binding: Binding): string {
  return nameOf(binding.key!);
}

function lifetime({ definition }: Binding): string {
  return definition.scope ? `${definition.scope}-scoped` : definition.lifetime;
}

/**
 * Returns the name of the modifier that can defer `binding`: `lazyAsync` if it needs anything
 * async.
 */
function lazyFor(binding: Binding): string {
  const together = reachedBy(
    [binding],
    ({ built, definition }) => built || definition.kind === 'lazy',
  );
  return [...together].some(({ built, definition }) => definition.async && !built)
    ? 'lazyAsync'
    : 'lazy';
}

/**
 * Returns the keys along a path. A decorator or a list has the same key as its contents, which
 * shows once.
 */
export function keysOf(bindings: readonly Binding[]): Key[] {
  const named = bindings.filter(({ key }) => key);
  return named
    .filter((binding, i) => binding.key !== named[i - 1]?.key || binding === named[i - 1])
    .map(({ key }) => key!);
}

/** Returns the `chain` of an error. A key that depends directly on itself is listed twice. */
export function chainOf(code: Fault[0], bindings: readonly Binding[]): Key[] {
  const chain = keysOf(bindings);
  const isOpen =
    code === 'CIRCULAR_DEPENDENCY' && chain.indexOf(chain.at(-1)!) === chain.length - 1;
  return isOpen ? [...chain, chain.at(-1)!] : chain;
}

/** With `suggests`, it searches all the registered keys for a similar name. */
export function missing(binding: Binding, suggests = true): Fault {
  const { key, registry, definition } = binding;
  const wanted = name(binding);
  const fault = (problem: string, remedy: string): Fault => ['MISSING_PROVIDER', problem, remedy];
  if (definition.kind === 'supplied') {
    return fault(
      `${wanted} has not been supplied to this scope.`,
      `Call scope.supply(${wanted}, value) first.`,
    );
  }
  if (definition.role === 'misread') {
    return fault(
      `${wanted} has only multi providers.`,
      `Read it with getAll(${wanted}) or all(${wanted}).`,
    );
  }
  const names = suggests ? registry.keys().map(nameOf) : [];
  if (suggests && names.length === 0 && registry.container === state.defaultContainer) {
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

export function circular(binding: Binding): Fault {
  return [
    'CIRCULAR_DEPENDENCY',
    `${name(binding)} depends on itself.`,
    `Move the shared part into a service of its own, or defer one edge with ${lazyFor(binding)}(key).`,
  ];
}

export function captive(consumer: Binding, binding: Binding): Fault {
  return [
    'CAPTIVE_DEPENDENCY',
    `${name(consumer)} (${lifetime(consumer)}) would outlive ${name(binding)} (${lifetime(binding)}).`,
    `Give ${name(consumer)} a lifetime as short, or have it call ${lazyFor(binding)}(${name(binding)}) at each use.`,
  ];
}

/** The consumer followed a lazy edge while it was being built, outside the scope of the target. */
export function lazyTooEarly(consumer: Binding, binding: Binding): Fault {
  return [
    'CAPTIVE_DEPENDENCY',
    `No ${binding.definition.scope ?? 'scope'} is open while ${name(consumer)} (${lifetime(consumer)}) is built, so it cannot use ${name(binding)} yet.`,
    `Use it after the construction, or read it with container.peek(${name(binding)}), which gives undefined here.`,
  ];
}

export function noScope(binding: Binding): Fault {
  const { lifetime: kind, scope } = binding.definition;
  const near = scope && nearestName(scope, binding.registry.settings.scopes);
  return [
    'NO_SCOPE',
    kind === 'scoped'
      ? `${name(binding)} is ${lifetime(binding)}, and no such scope is open here.`
      : `${name(binding)} is a transient that needs disposing, and nothing here would own it.`,
    scope === UNIT
      ? 'Ask for it inside a function made by unitOfWork(deps, fn).'
      : near && near !== scope
        ? `Did you mean scope: '${near}'?`
        : `Ask for it inside container.runInScope(${scope ? `'${scope}', ` : ''}fn), or from a scope.` +
          (kind === 'scoped' ? '' : " To share one instance, give it lifetime: 'singleton'.") +
          (storage.syncOnly ? ' In this runtime, use the scope argument after an await.' : ''),
  ];
}

/**
 * The fault of an async provider that was resolved synchronously. `isLazy` says that it was through
 * `lazy`.
 */
export function notReady(binding: Binding, isLazy: boolean): Fault {
  const { definition, registry } = binding;
  const isStarted =
    definition.lifetime === 'singleton' &&
    definition.eager &&
    registry.keys().includes(binding.key!);
  const orStart = isStarted ? ', or await container.start() first' : '';
  return [
    'ASYNC_PROVIDER',
    `${name(binding)} is async, and ${isLazy ? 'a lazy edge never' : 'neither get() nor inject(key)'} waits.`,
    isLazy
      ? `Use lazyAsync(key) and await it${orStart}.`
      : `Use getAsync()${orStart}. Inside a provider, async dependencies belong in deps.`,
  ];
}

export function failed(binding: Binding, reason: string): Fault {
  return [
    'PROVIDER_FAILED',
    `The provider of ${name(binding)} failed${reason}`,
    'See the cause property. The next call tries again.',
  ];
}

export function rejected(binding: Binding): Fault {
  return [
    'CHECK_FAILED',
    `The value of ${name(binding)} failed its token's check.`,
    "Correct the provider. A schema's issues are in the cause property.",
  ];
}

export const TOO_DEEP: Fault = [
  'TOO_DEEP',
  'The chain of dependencies is too deep.',
  'Shorten it, or await container.start(), which builds singletons from the bottom up.',
];
