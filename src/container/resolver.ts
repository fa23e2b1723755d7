import type { Key } from '../keys/key.js';
import type { CreateOptions, Resolver } from '../keys/resolver.js';
import { identity } from '../providers/definition.js';
import { bindingForCreate } from '../registry/created.js';
import {
  find,
  lookup,
  lookupAll,
  lookupOften,
  optionalDefinition,
  recentBinding,
} from '../registry/lookup.js';
import type { Binding, Registry } from '../registry/registry.js';
import type { Called } from '../errors/stack.js';
import { requireKey } from '../keys/key.js';
import type { Origin } from '../resolve/frame.js';
import { isProvided } from '../resolve/obtain.js';
import { beginResolution, promised, resolveSync, resolveAsync } from '../resolve/resolution.js';
import type { ScopeState } from '../resolve/scope-state.js';

/**
 * Looks up and resolves a binding for the async methods. A failure rejects, and is never thrown.
 */
function resolveToPromise<T>(from: Origin, binding: () => Binding, called: Called): Promise<T> {
  return promised(() => resolveAsync(from, binding()), called, identity) as Promise<T>;
}

/** The methods that containers, scopes and the resolver of a factory share. */
export abstract class BaseResolver implements Resolver {
  /** @internal */
  declare readonly registry: Registry;
  /** @internal */
  declare readonly scopeState: ScopeState | undefined;

  /** Returns the value of `key`. It throws `ASYNC_PROVIDER` if something would have to be awaited. */
  get<T>(key: Key<T>): T {
    const { registry } = this;
    return resolveSync(
      this,
      recentBinding(registry, key) ?? lookupOften(registry, key),
      METHODS.get,
    ) as T;
  }

  /** Returns the value of `key`, waiting for async providers. A thenable value is awaited too. */
  getAsync<T>(key: Key<T>): Promise<Awaited<T>> {
    return resolveToPromise(this, () => lookup(this.registry, key), METHODS.getAsync);
  }

  /** Returns the value of `key`, or `undefined` if it has no provider. A failing provider throws. */
  tryGet<T>(key: Key<T>): T | undefined {
    requireKey(key);
    return resolveSync(
      this,
      this.registry.createBinding(optionalDefinition(key)),
      METHODS.tryGet,
    ) as T | undefined;
  }

  /** Returns the values of the `multi` providers of `key`, in registration order. */
  getAll<T>(key: Key<T>): T[] {
    return resolveSync(this, lookupAll(this.registry, key), METHODS.getAll) as T[];
  }

  /** Like `getAll`, and waits for async providers. */
  getAllAsync<T>(key: Key<T>): Promise<T[]> {
    return resolveToPromise(this, () => lookupAll(this.registry, key), METHODS.getAllAsync);
  }

  /** Whether `key` has a provider, a supplied value or an override. It builds nothing. */
  has(key: Key): boolean {
    const binding = find(this.registry, key) ?? lookup(this.registry, key);
    return isProvided(binding, beginResolution(this, binding, false));
  }

  /** Builds a class without registering it. The instance is the caller's to dispose. */
  create<T, P extends unknown[], Values extends readonly unknown[] = []>(
    type: new (...args: P) => T,
    options?: CreateOptions<P, Values>,
  ): T {
    return resolveSync(this, bindingForCreate(this.registry, type, options), METHODS.create) as T;
  }

  /** Like `create`, and waits for async dependencies. */
  createAsync<T, P extends unknown[], Values extends readonly unknown[] = []>(
    type: new (...args: P) => T,
    options?: CreateOptions<P, Values>,
  ): Promise<T> {
    return resolveToPromise(
      this,
      () => bindingForCreate(this.registry, type, options),
      METHODS.createAsync,
    );
  }
}

const METHODS = BaseResolver.prototype;
