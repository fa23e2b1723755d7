import type { Args, Deferrable, DepsFor } from '../keys/deps.js';
import type { Key } from '../keys/key.js';
import type { LifetimeOptions } from '../keys/lifetime.js';
import type { Resolver } from '../keys/resolver.js';
import type { Outcome } from '../lifecycle/owner.js';

type ArgsOr<D, Otherwise> = [D] extends [never] ? Otherwise : Args<D>;
type FactoryArgs<D> = ArgsOr<D, [resolver: Resolver]>;

type Assisted<T, Given extends unknown[]> = T extends (...rest: infer Rest) => infer R
  ? ((...args: [...Given, ...Rest]) => R) | (new (...args: [...Given, ...Rest]) => R)
  : never;

/**
 * How a `T` is made, and how long it lives. Give at most one `use*` field.
 * It is one shape, not a union, so that the compiler's complaint is about one field.
 */
export interface ProviderFields<T, D = never, P extends unknown[] = never> extends LifetimeOptions {
  /** That value, untouched. */
  readonly useValue?: NoInfer<T>;
  /** `new Class(...deps)`. */
  readonly useClass?: new (...args: P) => NoInfer<T>;
  /** The function's result, or what its promise gives. Without `deps` it receives a resolver. */
  readonly useFactory?: (...args: FactoryArgs<D>) => NoInfer<T> | Promise<NoInfer<T>>;
  /** What the generator yields. Disposal resumes it, and `yield` evaluates to the outcome. */
  readonly useResource?: (
    ...args: FactoryArgs<D>
  ) => Generator<NoInfer<T>, unknown, Outcome> | AsyncGenerator<NoInfer<T>, unknown, Outcome>;
  /** The other key's instance. */
  readonly useExisting?: Key<NoInfer<T>>;
  /** A function or a class. The key gives a function of the parameters that `deps` leaves over. */
  readonly useAssisted?: Assisted<T, ArgsOr<D, []>>;
  /** What `scope.supply(key, value)` gave. */
  readonly supplied?: true;
  /** Disposes the instance. `false` marks it as borrowed. */
  readonly dispose?: false | ((value: NoInfer<T>, outcome: Outcome) => unknown) | undefined;
  /** Stops a singleton from taking work. It is awaited before anything is disposed. */
  readonly stop?: ((value: NoInfer<T>) => unknown) | undefined;
  /** Adds to the list that `getAll` and `all` read. */
  readonly multi?: boolean | undefined;
  /** Takes the place of the provider that is registered. */
  readonly replace?: boolean | undefined;
  /** `false` keeps `start()` from building this singleton for its own sake. */
  readonly eager?: boolean | undefined;
  /** Keeps a function from passing for these options. */
  readonly [Symbol.hasInstance]?: never;
}

export type Field = Exclude<keyof ProviderFields<unknown>, symbol> | 'deps';

/** A function's parameters follow from `deps`. With a class, `deps` follows from the parameters. */
type ProviderDeps<Given, D, P extends unknown[], Own extends unknown[]> = [
  Given & ('useFactory' | 'useResource' | 'useAssisted'),
] extends [never]
  ? Deferrable<DepsFor<'useClass' extends Given ? P : Own>>
  : Deferrable<D>;

/**
 * A provider: its options, or a class or a factory alone. `Own` and `P` are the parameters of the
 * key and of `useClass`, and `Given` is the names of the fields that are written.
 */
export type Provider<T, Own extends unknown[], D, P extends unknown[], Given extends Field> =
  | (ProviderFields<T, D, P> & {
      /** What to inject: a tuple or a record. A function is read on first use, for circular imports. */
      readonly deps?: ProviderDeps<Given, D, P, Own>;
    } & { readonly [F in Given]?: unknown } & ('useValue' extends Given
        ? { readonly useValue: NoInfer<T> }
        : unknown))
  | (new (...args: never) => NoInfer<T>)
  | ((resolver: Resolver) => NoInfer<T> | Promise<NoInfer<T>>);
