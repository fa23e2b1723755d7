import { requireFunction, wrongArgument } from '../errors/options.js';
import type { AnyDeps, Args, Deferrable, Dep } from '../keys/deps.js';
import type { Key } from '../keys/key.js';
import { dependenciesOf, readDeps } from '../providers/read-deps.js';
import { bindingOf } from '../registry/lookup.js';
import { resolveSync } from '../resolve/resolution.js';
import { injectMethod } from './inject-method.js';
import { injecting, type Body, type InjectOptions } from './injecting.js';
import { requireDependency } from './modifiers.js';
import { ambientOrigin } from './origin.js';

/** The parameters `P` without the leading ones, which `Given` supplies. */
type Remaining<P extends unknown[], Given> = Given extends [unknown, ...infer More]
  ? P extends []
    ? []
    : P extends [unknown?, ...infer Rest]
      ? Remaining<Rest, More>
      : P
  : P;

export type Injecting<F, Given, Async> = F extends (this: infer This, ...args: infer P) => infer R
  ? (this: This, ...args: Remaining<P, Given>) => Async extends true ? Promise<Awaited<R>> : R
  : never;

export function injectFunction(deps: unknown, fn: Body, options: InjectOptions | undefined): Body {
  if (typeof fn === 'string' || (fn as { kind?: unknown } | undefined)?.kind === 'method') {
    throw wrongArgument(
      'The second argument of inject',
      fn,
      'a function. On a method, write @inject()',
    );
  }
  requireFunction('The second argument of inject', fn);
  const dependencies = { deps: readDeps(deps, fn as unknown as Key) };
  const injected = injecting(fn, () => dependenciesOf(dependencies), undefined, options);
  return Object.defineProperties(injected, {
    name: { value: fn.name },
    // A getter, because a `deps` function must not be read before its first use.
    length: { get: () => Math.max(0, fn.length - dependenciesOf(dependencies).length) },
  });
}

/**
 * Resolves `dep` at once, in a field initialiser or a default parameter. It uses the construction
 * in progress, or else the ambient scope, or else the default container. It never waits.
 *
 * @example
 * class Users {
 *   private readonly db = inject(DB);
 * }
 */
export function inject<T>(dep: Dep<T>): T;
/**
 * Returns a function that resolves `deps` at each call, and passes them to `fn` ahead of its own
 * arguments.
 *
 * @example
 * const findUser = inject([DB], (db, id: number) => db.users.find(id));
 * findUser(7);
 */
export function inject<
  const D extends AnyDeps,
  F extends (...args: [...Args<D>, ...never[]]) => unknown,
  const Async extends boolean = false,
>(deps: Deferrable<D>, fn: F, options?: InjectOptions<Async>): Injecting<F, Args<D>, Async>;
/**
 * As a legacy method decorator, fills the class-typed and `@Inject` parameters that the caller
 * omits.
 */
export function inject(): MethodDecorator;
export function inject(dep?: unknown, fn?: unknown, options?: unknown): unknown {
  if (arguments.length === 0) return injectMethod;
  if (arguments.length > 1) return injectFunction(dep, fn as Body, options as InjectOptions);
  const origin = ambientOrigin();
  return resolveSync(origin, bindingOf(requireDependency('inject', dep), origin.registry), inject);
}
