import type { Resolver } from '../container/resolver.js';
import type { Args, ByName, Deps } from '../keys/deps.js';
import type { Key } from '../keys/key.js';
import type { LifetimeOptions } from '../keys/lifetime.js';
import type { Outcome } from '../lifecycle/owner.js';

type FactoryArgs<D> = [D] extends [never] ? [resolver: Resolver] : Args<D>;

/** How a `T` is made, and how long it lives. Give at most one `use*` field. */
export interface Provider<T, D extends Deps | ByName = never> extends LifetimeOptions {
  /** That value, untouched. */
  readonly useValue?: T;
  /** `new Class(...deps)`. */
  readonly useClass?: new (...args: [D] extends [never] ? never : Args<D>) => T;
  /** The function's result. Without `deps` it receives a resolver. */
  readonly useFactory?: (...args: FactoryArgs<D>) => T | Promise<T>;
  /** What the generator yields. Disposal resumes it with the outcome. */
  readonly useResource?: (
    ...args: FactoryArgs<D>
  ) => Generator<T, unknown, Outcome> | AsyncGenerator<T, unknown, Outcome>;
  /** The other key's instance. */
  readonly useExisting?: Key<T>;
  /** A function of the parameters that `deps` leaves over. */
  readonly useAssisted?: unknown;
  /** What `scope.supply(key, value)` gave. */
  readonly supplied?: true;
  /** What to inject. A function is read on first use, for circular imports. */
  readonly deps?: D | (() => D);
  /** Disposes the instance. `false` marks it as borrowed. */
  readonly dispose?: false | ((value: T, outcome: Outcome) => unknown);
  /** Adds to the list that `getAll` and `all` read. */
  readonly multi?: boolean;
  /** Takes the place of the provider that is registered. */
  readonly replace?: boolean;
  /** `false` keeps `start()` from building this singleton for its own sake. */
  readonly eager?: boolean;
}

/** The options of `create`. */
export interface CreateOptions<D extends Deps | ByName = never> {
  /** What to inject, in place of what the class declares. */
  readonly deps?: D | (() => D);
  /** Values for this instance and the transients built for it. Shared instances never see them. */
  readonly overrides?: readonly (readonly [key: Key, value: unknown])[];
}
