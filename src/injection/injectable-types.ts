import type { Args, ByName, Deps } from '../keys/deps.js';
import type { Class, Key } from '../keys/key.js';
import type { LifetimeOptions } from '../keys/lifetime.js';

/** The options of `@injectable`. */
export interface InjectableOptions<D extends Deps | ByName, T> extends LifetimeOptions {
  /** What the constructor takes. A function is read on first use, for circular imports. */
  readonly deps?: D | (() => D);
  /** Makes the class the default provider of this key. */
  readonly provides?: Key<T>;
}

type Fitting<D, T> = [D] extends [never] ? Class<T> : abstract new (...args: Args<D>) => T;

/** A class decorator, with or without options: standard, legacy, or a plain call. */
export interface Injectable<Omitted extends string = never> {
  <C extends Class>(type: C, context?: ClassDecoratorContext): C;
  <const D extends Deps | ByName = never, T = unknown>(
    options?: Omit<InjectableOptions<D, T>, Omitted>,
  ): <C extends Fitting<D, T>>(type: C, context?: ClassDecoratorContext) => C;
}
