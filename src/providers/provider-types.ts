import type { ClassDeps, Factory, NoDeps, TooFew } from '../keys/advised.js';
import type { Args, Deferrable, Dep, DepsFor } from '../keys/deps.js';
import type { Key } from '../keys/key.js';
import type { LifetimeOptions } from '../keys/lifetime.js';
import type { Resolver } from '../keys/resolver.js';
import type { Outcome } from '../lifecycle/owner.js';

// These conditions compare functions, which the compiler can decide inside a generic helper too.

/** `Then`, if `D` injects enough arguments for the parameters `P`, whatever their types. */
type IfEnough<D, P extends unknown[], Then, Else> = ((...args: P) => void) extends (
  ...args: Nevers<Args<D>>
) => void
  ? Then
  : Else;
type Nevers<A extends unknown[]> = { [I in keyof A]: never };

/** `Then`, if the parameters `P` are written as `Args<D>`. */
type IfArgsOf<D, P, Then, Else> = ((args: P) => Args<D>) extends (args: Args<D>) => P ? Then : Else;

/** `Then`, if `D` has a key for each of the parameters `P`. */
type IfKeysOf<D, P, Then, Else> = (() => D) extends () => { readonly [I in keyof P]: Dep<P[I]> }
  ? Then
  : Else;

/** A function that gives an `R` from what `deps` injects. `P` is what it declares, once known. */
type FactoryOf<R, D, P extends unknown[], Given> = 'deps' extends Given
  ? IfKeysOf<
      D,
      P,
      (...args: P) => R,
      IfEnough<D, P, (...args: Args<D>) => R, Factory<TooFew, Args<D>, R>>
    >
  : Factory<NoDeps, [resolver: Resolver], R>;

type Assisted<T, Given extends unknown[]> = T extends (...rest: infer Rest) => infer R
  ? ((...args: [...Given, ...Rest]) => R) | (new (...args: [...Given, ...Rest]) => R)
  : never;

/**
 * How a `T` is made, and how long it lives. Give at most one `use*` field.
 * It is one shape, not a union, so that the compiler's complaint is about one field.
 */
export interface ProviderFields<
  T,
  D = never,
  P extends unknown[] = never,
  Given = never,
> extends LifetimeOptions {
  /** That value, untouched. */
  readonly useValue?: NoInfer<T>;
  /** `new Class(...deps)`. */
  readonly useClass?: new (...args: P) => NoInfer<T>;
  /** The function's result, or what its promise gives. Without `deps` it receives a resolver. */
  readonly useFactory?: FactoryOf<NoInfer<T> | Promise<NoInfer<T>>, D, P, Given>;
  /** What the generator yields. Disposal resumes it, and `yield` evaluates to the outcome. */
  readonly useResource?: FactoryOf<
    Generator<NoInfer<T>, unknown, Outcome> | AsyncGenerator<NoInfer<T>, unknown, Outcome>,
    D,
    P,
    Given
  >;
  /** The other key's instance. */
  readonly useExisting?: Key<NoInfer<T>>;
  /** A function or a class. The key gives a function of the parameters that `deps` leaves over. */
  readonly useAssisted?: Assisted<T, [D] extends [never] ? [] : Args<D>>;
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

type DepsOfClass<D, P extends unknown[]> = IfArgsOf<
  D,
  P,
  Deferrable<D | DepsFor<P>>,
  IfEnough<D, P, Deferrable<DepsFor<P>>, ClassDeps<TooFew, DepsFor<P>>>
>;

/** A function's parameters follow from `deps`. With a class, `deps` follows from the parameters. */
type ProviderDeps<Given, D, P extends unknown[], Own extends unknown[]> = [
  Given & ('useFactory' | 'useResource' | 'useAssisted'),
] extends [never]
  ? DepsOfClass<D, 'useClass' extends Given ? P : Own>
  : Deferrable<D>;

/**
 * A provider: its options, or a class or a factory alone. `Own` and `P` are the parameters of the
 * key and of `useClass`, and `Given` is the names of the fields that are written.
 */
export type Provider<T, Own extends unknown[], D, P extends unknown[], Given extends Field> =
  | (ProviderFields<T, D, P, Given> & {
      /** What to inject: a tuple or a record. A function is read on first use, for circular imports. */
      readonly deps?: ProviderDeps<Given, D, P, Own>;
    } & { readonly [F in Given]?: unknown } & ('useValue' extends Given
        ? { readonly useValue: NoInfer<T> }
        : unknown))
  | (new (...args: never) => NoInfer<T>)
  | Factory<NoDeps, [resolver: Resolver], NoInfer<T> | Promise<NoInfer<T>>>;
