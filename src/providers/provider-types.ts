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

/** The names of the methods of `T` that can be called with no arguments. */
type MethodName<T> = {
  [K in keyof T & string]: T[K] extends () => unknown ? K : never;
}[keyof T & string];

/**
 * What a hook receives: the key's type, with the members that only the implementation has. Where
 * there are none, as with a factory that returns `[]`, it is exactly the key's type.
 */
type Implemented<T, Impl> = T &
  (0 extends 1 & Impl
    ? unknown
    : [Impl] extends [never]
      ? unknown
      : [keyof Impl] extends [keyof T]
        ? unknown
        : Impl);

/**
 * The compiler checks a call once before it has read a factory whose parameters have no types. The
 * implementation is unknown in that pass, so any hook must do.
 */
type Unread<Given, Impl> = [Impl] extends [never]
  ? [Given & ('useFactory' | 'useResource')] extends [never]
    ? never
    : string | object
  : never;

/** A function of the instance, or the name of one of its methods. */
type HookOf<T, Impl, Given, Rest extends unknown[] = []> =
  | ((value: NoInfer<Implemented<T, Impl>>, ...rest: Rest) => unknown)
  | NoInfer<MethodName<Implemented<T, Impl>> | Unread<Given, Impl>>
  | undefined;

/** Where `Impl` is inferred from. Without a hook it drops out, and leaves the key's type alone. */
type IfHooked<Given, Impl> = [Given & ('init' | 'start' | 'stop' | 'dispose')] extends [never]
  ? never
  : Impl;

/**
 * How a `T` is made, and how long it lives. Give at most one `use*` field.
 * It is one shape, not a union, so that the compiler's complaint is about one field.
 */
export interface ProviderFields<
  T,
  D = never,
  P extends unknown[] = never,
  Given = never,
  Impl = never,
> extends LifetimeOptions {
  /** Provides this value as it is. */
  readonly useValue?: NoInfer<T> | IfHooked<Given, Impl>;
  /** Provides `new Class(...deps)`. */
  readonly useClass?: new (...args: P) => NoInfer<T> | IfHooked<Given, Impl>;
  /**
   * Provides the function's result, awaited if it is a promise. Without `deps`, it receives a
   * resolver.
   */
  readonly useFactory?: FactoryOf<
    NoInfer<T> | IfHooked<Given, Impl> | Promise<NoInfer<T> | IfHooked<Given, Impl>>,
    D,
    P,
    Given
  >;
  /**
   * Provides what the generator yields. Disposal resumes it, and `yield` evaluates to the outcome.
   */
  readonly useResource?: FactoryOf<
    | Generator<NoInfer<T> | IfHooked<Given, Impl>, unknown, Outcome>
    | AsyncGenerator<NoInfer<T> | IfHooked<Given, Impl>, unknown, Outcome>,
    D,
    P,
    Given
  >;
  /** Provides the instance of another key. */
  readonly useExisting?: Key<NoInfer<T>>;
  /** A function or a class. The key gives a function of the parameters that `deps` leaves over. */
  readonly useAssisted?: Assisted<T, [D] extends [never] ? [] : Args<D>>;
  /** Provides the value that `scope.supply(key, value)` has given. */
  readonly supplied?: true;
  /** Prepares each new instance before anything receives it. A promise makes the provider async. */
  readonly init?: HookOf<T, Impl, Given>;
  /** Makes a singleton take work. `container.start()` runs it once every singleton is built. */
  readonly start?: HookOf<T, Impl, Given>;
  /** Stops a singleton from taking work. It is awaited before anything is disposed. */
  readonly stop?: HookOf<T, Impl, Given>;
  /** Disposes the instance. A function also receives the outcome. `false` marks it as borrowed. */
  readonly dispose?: HookOf<T, Impl, Given, [outcome: Outcome]> | false;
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
export type Provider<T, Own extends unknown[], D, P extends unknown[], Given extends Field, Impl> =
  | (ProviderFields<T, D, P, Given, Impl> & {
      /** What to inject: a tuple or a record. A function is read on first use, for circular imports. */
      readonly deps?: ProviderDeps<Given, D, P, Own>;
    } & { readonly [F in Given]?: unknown } & ('useValue' extends Given
        ? { readonly useValue: NoInfer<T> | IfHooked<Given, Impl> }
        : unknown))
  | (new (...args: never) => NoInfer<T>)
  | Factory<NoDeps, [resolver: Resolver], NoInfer<T> | Promise<NoInfer<T>>>;
