import { requireFunction, requireOptions, unknownWord, wrongArgument } from '../errors/options.js';
import { restack } from '../errors/stack.js';
import type { AnyDeps, Args, Deferrable } from '../keys/deps.js';
import type { Key, ProviderKey } from '../keys/key.js';
import type { Substitute } from '../keys/resolver.js';
import type { Token } from '../keys/token.js';
import { hasEnded } from '../lifecycle/access.js';
import type { Limits } from '../lifecycle/limits.js';
import { isStopping } from '../lifecycle/owner.js';
import { clearOverrides, override, type Override } from '../overrides/handle.js';
import type { Field, Provider } from '../providers/provider-types.js';
import type { Make } from '../providers/definition.js';
import { lookupOften, recentBinding } from '../registry/lookup.js';
import { install, uninstall } from '../registry/modules.js';
import { decorate, register } from '../registry/register.js';
import { Registry, type Binding } from '../registry/registry.js';
import { removeKey, removing } from '../registry/unregister.js';
import { outerFor, scopeAt } from '../resolve/ambient.js';
import { dispose } from '../resolve/ending.js';
import { listen, type ContainerEvent, type EventType } from '../resolve/events.js';
import { currentFrame, isUnobserved, running } from '../resolve/frame.js';
import { ownValue } from '../resolve/keep.js';
import { resolveSync, requireOpen } from '../resolve/resolution.js';
import { isStarting, start } from '../start/start.js';
import { validate } from '../start/validate.js';
import { Host, supportUsing } from './host.js';
import { IS_CONTAINER, logTo, settingsIn, type ContainerOptions } from './options.js';
import { runInScope, Scope } from './scope.js';

const EVENTS = ['create', 'dispose', 'error'];

/** A named set of registrations, for `container.install`. */
export interface Module {
  readonly name: string;
  readonly setup: (container: Container) => void;
}

function requireModule(module: Module): void {
  if (typeof module?.setup !== 'function') {
    throw wrongArgument('The module', module, 'the result of defineModule(name, setup)');
  }
}

function add(registry: Registry, key: Key, provider: unknown, isDefault: boolean): void {
  try {
    requireOpen(registry);
    const binding = register(registry, key, provider, isDefault);
    if (binding?.definition.kind === 'value') ownValue(binding);
  } catch (error) {
    throw restack(error, isDefault ? METHODS.given : METHODS.register);
  }
}

/**
 * Holds providers, builds and caches their instances, opens scopes, and disposes what it has built.
 * As a key, `Container` resolves to the container that is asked.
 *
 * @example
 * await using container = new Container()
 *   .register(DB, { useFactory: connect, lifetime: 'singleton' })
 *   .register(Users, { deps: [DB] });
 * const users = await container.getAsync(Users);
 */
export class Container extends Host {
  /** @internal */
  override readonly registry: Registry;

  constructor(options?: ContainerOptions);
  /** @internal */
  constructor(options: undefined, parent: Registry);
  constructor(options?: ContainerOptions, parent?: Registry) {
    super();
    supportUsing();
    this.registry = new Registry(
      this,
      parent?.settings ?? settingsIn(options),
      parent,
      parent && currentFrame(),
    );
    if (options?.logger !== undefined) logTo(options.logger, this.registry);
  }

  /** Registers a class as its own provider. */
  register(type: new (...args: never) => unknown): this;
  /**
   * Registers a provider for `key`. If the key has one already, pass `replace` or `multi`.
   *
   * @example
   * container.register(Users, { deps: [DB], lifetime: 'scoped' });
   */
  register<
    T,
    Own extends unknown[] = never,
    const D extends AnyDeps = never,
    P extends unknown[] = never,
    Given extends Field = never,
    Impl extends T = never,
  >(key: ProviderKey<T, Own>, provider: Provider<T, Own, D, P, Given, Impl>): this;
  register(key: Key, provider?: unknown): this {
    add(this.registry, key, arguments.length > 1 ? provider : {}, false);
    return this;
  }

  /** Makes a class its own default provider. */
  given(type: new (...args: never) => unknown): this;
  /** Gives `key` a default, used only while nothing is registered for it. The first one stays. */
  given<
    T,
    Own extends unknown[] = never,
    const D extends AnyDeps = never,
    P extends unknown[] = never,
    Given extends Field = never,
    Impl extends T = never,
  >(key: ProviderKey<T, Own>, provider: Provider<T, Own, D, P, Given, Impl>): this;
  given(key: Key, provider?: unknown): this {
    add(this.registry, key, arguments.length > 1 ? provider : {}, true);
    return this;
  }

  /**
   * Wraps the value of `key`, whichever provider gives it. Decorators apply in the order declared.
   *
   * @example
   * container.decorate(USERS, (users, cache) => new CachedUsers(users, cache), [CACHE]);
   */
  decorate<T, const D extends AnyDeps = []>(
    key: ProviderKey<T>,
    wrap: (inner: NoInfer<T>, ...deps: Args<D>) => NoInfer<T> | Promise<NoInfer<T>>,
    deps?: Deferrable<D>,
  ): this {
    requireOpen(this.registry);
    decorate(this.registry, key, wrap as unknown as Make, deps);
    return this;
  }

  /**
   * Runs a module's registrations, once per container. With `replace`, they take the place of
   * earlier ones. If the module throws, they are all taken back.
   */
  install(module: Module, options?: { readonly replace?: boolean | undefined }): this {
    requireModule(module);
    requireOptions('install', options, ['replace']);
    requireOpen(this.registry);
    install(this.registry, module, () => module.setup(this), !!options?.replace);
    return this;
  }

  /**
   * Removes this container's provider of `key` at once. Its singleton, and every singleton built
   * from it, are disposed, and built afresh at their next use.
   */
  async unregister(key: Key): Promise<void> {
    requireOpen(this.registry);
    await dispose(removing(this.registry, () => removeKey(this.registry, key)));
  }

  /**
   * Like `unregister`, for all that a module registered. The providers that it replaced come back.
   */
  async uninstall(module: Module): Promise<void> {
    requireModule(module);
    const { registry } = this;
    requireOpen(registry);
    const promoted: Binding[] = [];
    const removal = removing(registry, () => uninstall(registry, module, promoted));
    promoted.forEach(ownValue);
    await dispose(removal);
  }

  /** Returns the keys that are registered or given, here or in an ancestor, each once. */
  keys(): Key[] {
    requireOpen(this.registry);
    return this.registry.keys();
  }

  override get<T>(key: Key<T>): T {
    const { registry } = this;
    const binding = recentBinding(registry, key);
    // A built singleton is returned at once, unless a construction, a start or an override must
    // record the resolution. The table of recent tokens is empty while the container is closing or
    // has overrides, so neither needs a check here. Testing `busy` first saves a function call.
    if (binding?.built === true && (running.busy === 0 || isUnobserved()))
      return binding.value as T;
    return resolveSync(this, binding ?? lookupOften(registry, key), METHODS.get) as T;
  }

  /**
   * Checks the declared graph without building anything. Throws one error that lists all the
   * problems.
   */
  validate(): void {
    requireOpen(this.registry);
    validate(this.registry);
  }

  /**
   * Validates the graph, builds the singletons, and runs their `start` hooks. If that fails, it
   * disposes what it has built.
   */
  start(options?: Limits): Promise<void> {
    return start(this.registry, options);
  }

  /**
   * Creates a container that inherits this one's providers, and may register its own in their
   * place.
   */
  createChild(): ChildContainer {
    requireOpen(this.registry);
    return new Container(undefined, this.registry);
  }

  /**
   * Where the container is in its life. It is `'running'` from the end of a successful `start()`
   * until `dispose()` is called, and `'created'` again after a start that failed.
   *
   * @example app.get('/ready', (_, res) => res.sendStatus(container.state === 'running' ? 200 : 503));
   */
  get state(): 'created' | 'starting' | 'running' | 'stopping' | 'disposed' {
    const { registry } = this;
    if (isStopping(registry)) return hasEnded(registry) ? 'disposed' : 'stopping';
    if (registry.isStarted) return 'running';
    return isStarting(registry) ? 'starting' : 'created';
  }

  /** The ambient scope, if there is one and it is not yet disposed. */
  get currentScope(): Scope | undefined {
    const scope = scopeAt(this.registry, currentFrame());
    return scope && !hasEnded(scope) ? (scope.scope as Scope) : undefined;
  }

  /**
   * Opens a top-level scope, which the caller must dispose.
   *
   * @example
   * await using scope = container.createScope('request');
   */
  createScope(name?: string): Scope {
    return new Scope(this.registry, undefined, name, currentFrame());
  }

  /**
   * Opens a scope, runs `fn` with it ambient, and disposes it. The scope is top-level unless its
   * name ranks inside an ambient scope's, as a request does in a session.
   *
   * @example
   * await container.runInScope('request', (scope) => scope.get(Checkout).run());
   */
  runInScope<R>(fn: (scope: Scope) => R): Promise<Awaited<R>>;
  runInScope<R>(name: string | undefined, fn: (scope: Scope) => R): Promise<Awaited<R>>;
  runInScope(...args: unknown[]): Promise<unknown> {
    return runInScope(
      args,
      (name) => new Scope(this.registry, outerFor(this.registry, name), name, currentFrame()),
    );
  }

  /**
   * Replaces the value of `key` in this container and its children, until the override is restored.
   * Instances that depend on the key are built afresh meanwhile.
   */
  override<T>(key: ProviderKey<T>, value: Substitute<T>): Override {
    requireOpen(this.registry);
    return override(key, value, this.registry);
  }

  /**
   * Ends this container's overrides at once. The promise settles when what they built has been
   * disposed.
   */
  clearOverrides(): Promise<void> {
    return clearOverrides(this.registry);
  }

  /**
   * Listens for an event of this container, its scopes and its children. Returns a function that
   * stops that.
   */
  on(type: EventType, listener: (event: ContainerEvent) => void): () => void {
    if (!EVENTS.includes(type)) throw unknownWord('event', String(type), EVENTS);
    requireFunction('The listener', listener);
    return listen(this.registry, [type], (event) => listener(event));
  }
}

/** What `createChild` returns: a container that can also register a token's own `factory`. */
export interface ChildContainer extends Container {
  /**
   * Binds a class to itself, or a token to its own `factory`. That factory then uses the providers
   * of this child, and a singleton that it builds belongs to this child.
   */
  register<T>(key: Token<T> | (new (...args: never) => unknown)): this;
  /** Registers a provider for `key`. If the key has one already, pass `replace` or `multi`. */
  register<
    T,
    Own extends unknown[] = never,
    const D extends AnyDeps = never,
    P extends unknown[] = never,
    Given extends Field = never,
    Impl extends T = never,
  >(
    key: ProviderKey<T, Own>,
    provider: Provider<T, Own, D, P, Given, Impl>,
  ): this;
}

const METHODS = Container.prototype;
Object.defineProperty(Container, IS_CONTAINER, { value: true });
