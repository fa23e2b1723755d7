import { createdPlan } from '../engine/registry/create.js';
import type { Plan } from '../engine/registry/plan.js';
import type { Registry } from '../engine/registry/registry.js';
import type { Box, Frame } from '../engine/resolve/frame.js';
import { isProvided, listPlan, optionalPlan } from '../engine/resolve/queries.js';
import {
  enter,
  isJustRead,
  request,
  requestAsync,
  type Origin,
} from '../engine/resolve/request.js';
import type { ScopeState } from '../engine/resolve/scope-state.js';
import type { Key } from '../keys/key.js';
import type { CreateOptions } from '../keys/resolver.js';

function later<T>(origin: Origin, plan: () => Plan): Promise<T> {
  try {
    const result = requestAsync(origin, plan());
    const unbox = ([value]: Box): T => value as T;
    return result instanceof Promise ? result.then(unbox) : Promise.resolve(unbox(result));
  } catch (error) {
    return Promise.reject(error);
  }
}

/** Turns keys into values. Containers and scopes are resolvers, and a factory is given one. */
export abstract class Resolver {
  /** @internal */
  declare registry: Registry;
  /** @internal */
  declare view: ScopeState | undefined;

  /** The value of `key`. It throws `ASYNC_PROVIDER` if something would have to be awaited. */
  get<T>(key: Key<T>): T {
    const plan = this.registry.lookup(key);
    return (isJustRead(this, plan) ? plan.value : request(this, plan)) as T;
  }

  /** The value of `key`, once its async dependencies are built. A thenable value is awaited too. */
  getAsync<T>(key: Key<T>): Promise<Awaited<T>> {
    return later(this, () => this.registry.lookup(key));
  }

  /** The value of `key`, or `undefined` if it has no provider. A provider that fails still throws. */
  tryGet<T>(key: Key<T>): T | undefined {
    return request(this, optionalPlan(this.registry, key)) as T | undefined;
  }

  /** The values of the `multi` providers of `key`, in registration order. */
  getAll<T>(key: Key<T>): T[] {
    return request(this, listPlan(this.registry, key)) as T[];
  }

  /** Like `getAll`, and waits for async providers. */
  getAllAsync<T>(key: Key<T>): Promise<T[]> {
    return later(this, () => listPlan(this.registry, key));
  }

  /** Whether `key` has a provider, a supplied value or an override. It builds nothing. */
  has(key: Key): boolean {
    const plan = this.registry.find(key) ?? this.registry.lookup(key);
    const { scope, call } = enter(this, plan, false);
    return isProvided(plan, scope, call);
  }

  /** Builds a class without registering it. The instance is the caller's to dispose. */
  create<T, P extends unknown[], Values extends readonly unknown[] = []>(
    type: new (...args: P) => T,
    options?: CreateOptions<P, Values>,
  ): T {
    return request(this, createdPlan(this.registry, type, options)) as T;
  }

  /** Like `create`, and waits for async dependencies. */
  createAsync<T, P extends unknown[], Values extends readonly unknown[] = []>(
    type: new (...args: P) => T,
    options?: CreateOptions<P, Values>,
  ): Promise<T> {
    return later(this, () => createdPlan(this.registry, type, options));
  }
}

/** What a factory without `deps` receives. Its methods may be destructured. */
export class FactoryResolver implements Origin {
  declare readonly registry: Registry;
  declare readonly view: ScopeState | undefined;
  declare frame: Frame | null;

  constructor(registry: Registry, view: ScopeState | undefined, frame?: Frame) {
    this.registry = registry;
    this.view = view;
    this.frame = frame ?? null;
  }
}

for (const name of Object.getOwnPropertyNames(Resolver.prototype) as ('get' | 'constructor')[]) {
  if (name === 'constructor') continue;
  Object.defineProperty(FactoryResolver.prototype, name, {
    get(this: Resolver) {
      return Resolver.prototype[name].bind(this);
    },
  });
}
