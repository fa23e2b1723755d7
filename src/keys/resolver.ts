import type { Class, Key } from '../errors/key-type.js';
import type { ClassDeps, TooFewOrWrong } from './advised.js';
import type { DepsFor } from './deps.js';

/** The value of an override of a `Key<T>`. For a `multi` key, it is the whole array. */
export type Substitute<T> = NoInfer<T> | NoInfer<readonly T[]>;

/** The options of `create`. */
export interface CreateOptions<P extends unknown[], Values extends readonly unknown[]> {
  /** What to inject, in place of what the class declares. */
  readonly deps?: NoInfer<ClassDeps<TooFewOrWrong, DepsFor<P>>>;
  /**
   * Pairs of key and value for this instance and its transients. Singletons and scoped instances
   * ignore them.
   */
  readonly overrides?: {
    readonly [I in keyof Values]: readonly [
      key: (Key<Values[I]> & { readonly '~write'?: (value: Values[I]) => void }) | Class<Values[I]>,
      value: Substitute<Values[I]>,
    ];
  };
}

/**
 * Resolves keys to values. Containers and scopes are resolvers, and a factory without `deps`
 * receives one.
 *
 * @example
 * container.register(USERS, (resolver) => new Users(resolver.get(DB)));
 */
export interface Resolver {
  /** Returns the value of `key`. It throws `ASYNC_PROVIDER` if something would have to be awaited. */
  get<T>(key: Key<T>): T;
  /** Returns the value of `key`, waiting for async providers. A thenable value is awaited too. */
  getAsync<T>(key: Key<T>): Promise<Awaited<T>>;
  /** Returns the value of `key`, or `undefined` if it has no provider. A failing provider throws. */
  tryGet<T>(key: Key<T>): T | undefined;
  /** Returns the values of the `multi` providers of `key`, in registration order. */
  getAll<T>(key: Key<T>): T[];
  /** Like `getAll`, and waits for async providers. */
  getAllAsync<T>(key: Key<T>): Promise<T[]>;
  /** Whether `key` has a provider, a supplied value or an override. It builds nothing. */
  has(key: Key): boolean;
  /** Builds a class without registering it. The instance is the caller's to dispose. */
  create<T, P extends unknown[], Values extends readonly unknown[] = []>(
    type: new (...args: P) => T,
    options?: CreateOptions<P, Values>,
  ): T;
  /** Like `create`, and waits for async dependencies. */
  createAsync<T, P extends unknown[], Values extends readonly unknown[] = []>(
    type: new (...args: P) => T,
    options?: CreateOptions<P, Values>,
  ): Promise<T>;
}
