import type { Class, Key } from '../errors/key-type.js';
import type { ClassDeps, TooFewOrWrong } from './advised.js';
import type { DepsFor } from './deps.js';

/** What may stand in for a key's value. A `multi` key takes its whole array. */
export type Substitute<T> = NoInfer<T> | NoInfer<readonly T[]>;

/** The options of `create`. */
export interface CreateOptions<P extends unknown[], Values extends readonly unknown[]> {
  /** What to inject, in place of what the class declares. */
  readonly deps?: NoInfer<ClassDeps<TooFewOrWrong, DepsFor<P>>>;
  /** Values for this instance and the transients built for it. Shared instances never see them. */
  readonly overrides?: {
    readonly [I in keyof Values]: readonly [
      key: (Key<Values[I]> & { readonly '~write'?: (value: Values[I]) => void }) | Class<Values[I]>,
      value: Substitute<Values[I]>,
    ];
  };
}

/** Turns keys into values. Containers and scopes are resolvers, and a factory is given one. */
export interface Resolver {
  /** The value of `key`. It throws `ASYNC_PROVIDER` if something would have to be awaited. */
  get<T>(key: Key<T>): T;
  /** The value of `key`, once its async dependencies are built. A thenable value is awaited too. */
  getAsync<T>(key: Key<T>): Promise<Awaited<T>>;
  /** The value of `key`, or `undefined` if it has no provider. A provider that fails still throws. */
  tryGet<T>(key: Key<T>): T | undefined;
  /** The values of the `multi` providers of `key`, in registration order. */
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
