import { state } from '../context/state.js';
import { clearOverrides, override, type Override } from '../engine/overrides/override.js';
import { install } from '../engine/registry/install.js';
import { addReady, clearReady, type ReadyTable } from '../engine/registry/ready.js';
import { decorate, register } from '../engine/registry/register.js';
import { Registry } from '../engine/registry/registry.js';
import { listen, type ContainerEvent, type EventType } from '../engine/resolve/events.js';
import { runningFrame } from '../engine/resolve/frame.js';
import { isJustRead, request, requireOpen } from '../engine/resolve/request.js';
import { outerFor, scopeNow } from '../engine/resolve/view.js';
import { start } from '../engine/startup/start.js';
import { validate } from '../engine/startup/validate.js';
import { requireFunction, unknownWord } from '../errors/options.js';
import type { AnyDeps, Args, Deferrable } from '../keys/deps.js';
import type { Key, ProviderKey } from '../keys/key.js';
import type { Token } from '../keys/token.js';
import { hasEnded } from '../lifecycle/admit.js';
import type { Module } from '../providers/module.js';
import type { Substitute } from '../keys/resolver.js';
import type { Field, Provider } from '../providers/provider-types.js';
import type { Make } from '../providers/recipe.js';
import { Host } from './host.js';
import { logTo, settingsIn, type ContainerOptions } from './options.js';
import { openScope, runInScope, type Scope } from './scope.js';

const EVENTS = ['create', 'dispose', 'error'];

/** Holds providers and singletons, and opens scopes. */
export class Container extends Host {
  /** @internal */
  declare ready: ReadyTable['ready'];
  /** @internal */
  declare misses: number;

  constructor(options?: ContainerOptions);
  /** @internal */
  constructor(options: undefined, parent: Registry);
  constructor(options?: ContainerOptions, parent?: Registry) {
    super();
    clearReady(this);
    this.registry = new Registry(this, parent?.settings ?? settingsIn(options), parent);
    this.registry.opener = parent && runningFrame();
    this.view = undefined;
    if (options?.logger !== undefined) logTo(options.logger, this.registry);
  }

  /** Binds a class to itself. */
  register(type: new (...args: never) => unknown): this;
  /** Binds `key` to a provider. A key that has one already needs `replace` or `multi`. */
  register<
    T,
    Own extends unknown[] = never,
    const D extends AnyDeps = never,
    P extends unknown[] = never,
    Given extends Field = never,
  >(key: ProviderKey<T, Own>, provider: Provider<T, Own, D, P, Given>): this;
  register(key: Key, provider?: unknown): this {
    register(this.registry, key, arguments.length > 1 ? provider : {}, false);
    return this;
  }

  /** Binds a class to itself by default. */
  given(type: new (...args: never) => unknown): this;
  /** Gives `key` a default, used only while nothing is registered for it. The first one stays. */
  given<
    T,
    Own extends unknown[] = never,
    const D extends AnyDeps = never,
    P extends unknown[] = never,
    Given extends Field = never,
  >(key: ProviderKey<T, Own>, provider: Provider<T, Own, D, P, Given>): this;
  given(key: Key, provider?: unknown): this {
    register(this.registry, key, arguments.length > 1 ? provider : {}, true);
    return this;
  }

  /** Wraps the value of `key`, whichever provider gives it. Decorators apply in the order declared. */
  decorate<T, const D extends AnyDeps = []>(
    key: ProviderKey<T>,
    wrap: (inner: NoInfer<T>, ...deps: Args<D>) => NoInfer<T> | Promise<NoInfer<T>>,
    deps?: Deferrable<D>,
  ): this {
    decorate(this.registry, key, wrap as unknown as Make, deps);
    return this;
  }

  /**
   * Runs a module's registrations, once per container. With `replace`, they take the place of
   * earlier ones. If the module throws, they are all taken back.
   */
  install(module: Module, options?: { readonly replace?: boolean | undefined }): this {
    install(this.registry, module, options);
    return this;
  }

  override get<T>(key: Key<T>): T {
    if (typeof key === 'object' && key !== null) {
      const { ready } = this;
      const found = ready[(key as Token<T>).tokenId & (ready.length - 1)]!;
      if (found.key === key && state.busy === 0) return found.value as T;
    }
    const plan = this.registry.lookup(key);
    if (!isJustRead(this, plan)) return request(this, plan) as T;
    addReady(this, plan);
    return plan.value as T;
  }

  /** Checks the declared graph, building nothing. One error lists all that is wrong with it. */
  validate(): void {
    requireOpen(this.registry);
    validate(this.registry);
  }

  /** Validates, then builds the singletons. If that fails, it disposes what it built. */
  start(): Promise<void> {
    return start(this.registry);
  }

  /** A container that sees this one's providers, and may shadow them. */
  createChild(): Container {
    requireOpen(this.registry);
    return new Container(undefined, this.registry);
  }

  /** The ambient scope, if there is one and it is not yet disposed. */
  get currentScope(): Scope | undefined {
    const scope = scopeNow(this.registry);
    return scope && !hasEnded(scope) ? scope.front : undefined;
  }

  /** Opens a top-level scope. */
  createScope(name?: string): Scope {
    return openScope(this.registry, undefined, name);
  }

  /**
   * Opens a scope, runs `fn` with it ambient, and disposes it. The scope is top-level unless its
   * name ranks inside an ambient scope's, as a request does in a session.
   */
  runInScope<R>(fn: (scope: Scope) => R): Promise<Awaited<R>>;
  runInScope<R>(name: string | undefined, fn: (scope: Scope) => R): Promise<Awaited<R>>;
  runInScope(...args: unknown[]): Promise<unknown> {
    return runInScope(args, (name) =>
      openScope(this.registry, outerFor(this.registry, name), name),
    );
  }

  /** Replaces `key` here and in this container's children, also for what is already built. */
  override<T>(key: ProviderKey<T>, value: Substitute<T>): Override {
    requireOpen(this.registry);
    return override(key, value, this.registry);
  }

  /** Ends this container's overrides at once. The promise is that of disposing what they built. */
  clearOverrides(): Promise<void> {
    return clearOverrides(this.registry);
  }

  /** Reports on this container, its scopes and its children. Returns the listener's removal. */
  on(type: EventType, listener: (event: ContainerEvent) => void): () => void {
    if (!EVENTS.includes(type)) throw unknownWord('event', String(type), EVENTS);
    requireFunction('The listener', listener);
    return listen(this.registry, (signal, event) => signal === type && listener(event));
  }
}
