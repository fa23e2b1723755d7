import { invalid, ValidationError } from '../errors/errors.js';
import { requireOptions, wrongArgument } from '../errors/options.js';
import { nameOf, sortOf } from '../errors/wording.js';
import type { Deps } from '../keys/deps.js';
import { isConstructor, requireKey, type Class } from '../keys/key.js';
import { lifetimeIn, type Lifetime } from '../keys/lifetime.js';
import { HOOKS, mergeHooks, type Hooks } from '../providers/hooks.js';
import { addToMark, hooksOf, markOf, ownMarkOf } from '../providers/marks.js';
import { provideBy } from '../providers/provides.js';
import { classDeps, requireEnough } from '../providers/read-deps.js';
import type { ProviderDefinition } from '../providers/definition.js';
import { constructorDeps } from './constructor-deps.js';
import type { Injectable, InjectableOptions } from './injectable-types.js';
import { notInjectable } from './metadata.js';

type Options = InjectableOptions<Deps, unknown>;

/**
 * Returns the dependencies of the class's own constructor. Throws now if it, or an inherited one,
 * lacks any.
 */
function ownDeps(
  type: Class,
  deps: unknown,
  isStandard: boolean,
): ProviderDefinition['deps'] | undefined {
  try {
    if (deps !== undefined) return classDeps(type, deps);
    const mark = ownMarkOf(type);
    const own = mark?.injectable ? mark.deps : constructorDeps(type, isStandard);
    if (!own) classDeps(type, undefined);
    return own;
  } catch (error) {
    if (!(error instanceof ValidationError)) throw error;
    const code = 'NOT_INJECTABLE';
    throw new ValidationError(code, error.message, [
      { code, chain: [type], message: error.message },
    ]);
  }
}

/**
 * Throws for a method with `@Inject` parameters but no `@inject()`, which would have replaced the
 * method.
 */
function requireMethodsInjected(type: Class): void {
  for (const owner of [type, type.prototype as object]) {
    for (const name of Reflect.ownKeys(owner)) {
      const method: unknown = Object.getOwnPropertyDescriptor(owner, name)!.value;
      if (isConstructor(method) || !markOf(method)?.params) continue;
      const place = `${nameOf(type)}.${String(name)}()`;
      throw notInjectable(
        place,
        '@Inject on a parameter does nothing alone',
        'Add @inject() to the method.',
        type,
      );
    }
  }
}

/** Copies the mark of `type` to the class that another decorator has put in its place. */
function passOn(type: Class, replacement: Class): void {
  const own = ownMarkOf(replacement);
  const deps = own?.deps ?? classDeps(type, undefined);
  if (!own?.deps && Array.isArray(deps)) requireEnough(deps.length, replacement, replacement);
  addToMark(replacement, { ...ownMarkOf(type), ...own, deps });
}

/** Returns the hooks that the decorator names, with those that the class inherits. */
function hooksFor(type: Class, options: Options, lifetime: Lifetime | undefined): Hooks {
  for (const name of HOOKS) {
    const hook = options[name];
    if (
      hook !== undefined &&
      !(hook && typeof hook === 'string') &&
      !(name === 'dispose' && hook === false)
    )
      throw wrongArgument(`${name} of ${nameOf(type)}`, hook, 'the name of a method');
  }
  const hooks = mergeHooks(hooksOf(type), options);
  const name = hooks.start ? 'start' : hooks.stop && 'stop';
  if (name && (lifetime ?? ownMarkOf(type)?.lifetime) !== 'singleton') {
    throw invalid(
      'INVALID_PROVIDER',
      `${nameOf(type)} ${options[name] ? 'has' : 'inherits'} a ${name} hook, which only a singleton can have.`,
      'Mark it @singleton.',
      type,
    );
  }
  return hooks;
}

function mark(type: unknown, context: unknown, options: Options, lifetime?: Lifetime): Class {
  if (
    !isConstructor(type) ||
    (typeof context === 'object' && (context as DecoratorContext)?.kind !== 'class')
  ) {
    throw invalid(
      'NOT_INJECTABLE',
      `The target of @injectable is ${sortOf(type)}, not a class.`,
      'Put the decorator on a class.',
    );
  }
  requireMethodsInjected(type);
  const deps = ownDeps(type, options.deps, typeof context === 'object');
  const hooks = hooksFor(type, options, lifetime);
  const { provides, scope, multi = false } = options;
  if (typeof multi !== 'boolean') throw wrongArgument('multi', multi, 'true or false');
  if (multi && (provides ?? type) === type) {
    throw invalid(
      'INVALID_PROVIDER',
      `${nameOf(type)} has multi, but names no list to add itself to.`,
      'Add provides: KEY.',
      type,
    );
  }
  if ('provides' in options) requireKey(provides, `provides of ${nameOf(type)}`);
  const standard = context as ClassDecoratorContext | undefined;
  if (standard?.addInitializer) {
    // The initialiser runs on the final class, after all its decorators have been applied.
    standard.addInitializer(function () {
      if (this !== type) passOn(type, this);
      if (provides) provideBy(provides, this, multi);
    });
  } else if (provides) {
    provideBy(provides, type, multi);
  }
  addToMark(type, { injectable: true, deps, hooks, ...(lifetime && { lifetime, scope }) });
  return type;
}

function decorator(name: string, fixed?: Lifetime): Injectable {
  return ((first?: unknown, context?: unknown) => {
    if (typeof first === 'function' || context !== undefined)
      return mark(first, context, {}, fixed);
    requireOptions(`@${name}`, first, [
      'deps',
      'scope',
      'provides',
      'multi',
      ...HOOKS,
      ...(fixed ? [] : ['lifetime']),
    ]);
    const options: Options = first ?? {};
    const lifetime = lifetimeIn({ lifetime: fixed, ...options });
    return (type: unknown, late?: unknown) => mark(type, late, options, lifetime);
  }) as Injectable;
}

/**
 * Marks a class, so that every container can resolve it without `register`. If a constructor
 * parameter has no known key, it throws `NOT_INJECTABLE` where the class is defined.
 *
 * @example
 * const Users = injectable({ deps: [DB], lifetime: 'singleton' })(
 *   class Users {
 *     constructor(readonly db: Db) {}
 *   },
 * );
 */
export const injectable: Injectable = /* @__PURE__ */ decorator('injectable');

/** Marks a class as `@injectable`, with one instance that all its dependents share. */
export const singleton: Injectable<'lifetime' | 'scope'> = /* @__PURE__ */ decorator(
  'singleton',
  'singleton',
);

/** Marks a class as `@injectable`, with one instance for each scope, such as a request. */
export const scoped: Injectable<'lifetime'> = /* @__PURE__ */ decorator('scoped', 'scoped');

/** Marks a class as `@injectable`, with a new instance for each dependent. */
export const transient: Injectable<'lifetime' | 'scope'> = /* @__PURE__ */ decorator(
  'transient',
  'transient',
);

/** Marks a service class as `@injectable`. It is another name for `@transient`. */
export const service: Injectable<'lifetime' | 'scope'> = transient;

/** Marks a controller class as `@injectable`. It is another name for `@transient`. */
export const controller: Injectable<'lifetime' | 'scope'> = transient;

/** Whether the class itself, not just a parent, is marked `@injectable`. */
export function isInjectable(type: unknown): boolean {
  return !!markOf(type)?.injectable;
}
