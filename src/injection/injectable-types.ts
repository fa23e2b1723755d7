import type { TooFewOrWrong } from '../keys/advised.js';
import type { AnyDeps, Args, Deferrable } from '../keys/deps.js';
import type { Class, Key } from '../keys/key.js';
import type { LifetimeOptions } from '../keys/lifetime.js';

/** The options of `@injectable`. */
export interface InjectableOptions<D extends AnyDeps, T> extends LifetimeOptions {
  /**
   * The dependencies of the constructor. A function is called on first use, which allows circular
   * imports.
   */
  readonly deps?: Deferrable<D>;
  /** Makes the class the default provider of this key. */
  readonly provides?: Key<T>;
  /** With `provides`: adds the class to that key's default list, which `getAll` and `all` read. */
  readonly multi?: boolean | undefined;
  /** The method that prepares each new instance. If it is async, so is the provider. */
  readonly init?: string | undefined;
  /** The method that `container.start()` calls on a singleton, once every singleton is built. */
  readonly start?: string | undefined;
  /** The method that stops a singleton from taking work, before anything is disposed. */
  readonly stop?: string | undefined;
  /** The method that disposes an instance, or `false` if the container must not dispose it. */
  readonly dispose?: string | false | undefined;
  /** Keeps the compiler from mistaking a class for an options object. */
  readonly [Symbol.hasInstance]?: never;
}

// Not exported, so that a user's declaration file spells it out and has no need to name it.
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- The compiler prints the advice.
type Constructor<Advice, A extends unknown[], T> = abstract new (...args: A) => T;

type Fitting<D, T> = [D] extends [never] ? Class<T> : Constructor<TooFewOrWrong, Args<D>, T>;

/**
 * A class decorator that may be given options. It works as a standard or legacy decorator, or as a
 * plain call.
 */
export interface Injectable<Omitted extends string = never> {
  <const D extends AnyDeps = never, T = unknown>(
    options?: InjectableOptions<D, T> & { readonly [Name in Omitted]?: never },
  ): <C extends Fitting<D, T>>(type: C, context?: ClassDecoratorContext) => C;
  <C extends Class>(type: C, context?: ClassDecoratorContext): C;
}
