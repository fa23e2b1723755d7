import { loadTenon } from '../libraries/built-package.js';

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const disposable = () => ({ dispose() {} });
const ignore = () => {};

/**
 * The operations of the sweep. `prepare(count)` sets one up, and returns a function that performs it
 * `count` times. An operation that `keeps` is meant to add to the container; no other may.
 */
export async function loadOperations() {
  const {
    Container,
    Token,
    all,
    byName,
    defineModule,
    inject,
    injectable,
    keyed,
    lazy,
    lazyProxy,
  } = await loadTenon();
  const { createTestContainer, mockService, overrideDependency } =
    await import('../../dist/testing.js');
  const [KEY, USER] = [new Token('key'), Token.singleton('user')];
  const SCOPED = Token.scoped('scoped');
  const tokens = (count) => times(count, (i) => Token.singleton(`token${i}`));

  /** A value, with a singleton and a scoped instance that are built from it. */
  const app = () =>
    new Container()
      .register(KEY, { useValue: {} })
      .register(USER, { useFactory: disposable, deps: [KEY] })
      .register(SCOPED, { useFactory: disposable, deps: [USER] });

  /** Calls `step(container, i, input)` over and over, where `setUp` has made the input. */
  const repeat = (step, setUp = ignore) => ({
    async prepare(count) {
      const container = app();
      const input = await setUp(container, count);
      return async () => {
        for (let i = 0; i < count; i++) {
          const result = step(container, i, input);
          if (result instanceof Promise) await result;
        }
      };
    },
  });
  /** Calls `step(container, input)` once, on an input of the whole size. */
  const once = (step, setUp) => ({
    keeps: true,
    async prepare(count) {
      const container = app();
      const input = await setUp(container, count);
      return () => step(container, input);
    },
  });
  const adding = (operation) => ({ ...operation, keeps: true });

  const newTokens = (_container, count) => tokens(count);
  const registered = (provider) => (container, count) =>
    tokens(count).map((key) => (container.register(key, provider), key));
  const singletons = registered({ useFactory: disposable, deps: [USER] });
  const started = (setUp) => async (container, count) => {
    const input = setUp(container, count);
    await container.start();
    return input;
  };
  const installed = (setup) =>
    started((container, count) =>
      tokens(count).map((key) => {
        const module = defineModule(key.name, (c) => setup(c, key));
        container.install(module);
        return module;
      }),
    );
  const uninstall = (setup) => repeat((c, i, modules) => c.uninstall(modules[i]), installed(setup));
  const plugin = (c, key) => c.register(key, { useFactory: disposable, deps: [USER] });
  const LIST = Token.singleton('list');
  const common = defineModule('common', ignore);
  const reloaded = defineModule('reloaded', (c) =>
    c.register(LIST, { useFactory: disposable, multi: true }).decorate(SCOPED, (inner) => inner),
  );
  const useScope = (c, key = SCOPED) => c.runInScope((scope) => scope.get(key));
  const qualified = (lifetime) => new Token('base', { lifetime, factory: () => ({}) });
  const [TRANSIENT_BASE, SCOPED_BASE] = [qualified('transient'), qualified('scoped')];
  let serial = 0;
  class Plain {}

  return {
    register: adding(repeat((c, i, keys) => plugin(c, keys[i]), newTokens)),
    'register, and get': adding(repeat((c, i, keys) => plugin(c, keys[i]).get(keys[i]), newTokens)),
    'register multi': adding(repeat((c) => c.register(LIST, { useValue: 1, multi: true }))),
    given: adding(repeat((c, i, keys) => c.given(keys[i], { useValue: i }), newTokens)),
    decorate: adding(repeat((c, i, keys) => c.decorate(keys[i], (inner) => inner), singletons)),
    'mark a class, and get it': repeat((c) => c.get(injectable(class {}))),
    'replace a value, and get it': repeat((c) =>
      c.register(KEY, { useValue: {}, replace: true }).get(KEY),
    ),
    'replace a scoped provider, and use it': repeat((c) =>
      useScope(c.register(SCOPED, { useFactory: disposable, replace: true })),
    ),
    unregister: repeat((c, i, keys) => c.unregister(keys[i]), started(singletons)),
    'register, get and unregister': repeat((c) => (plugin(c, LIST).get(LIST), c.unregister(LIST))),

    install: adding(
      repeat((c, i, keys) => c.install(defineModule('m', () => plugin(c, keys[i]))), newTokens),
    ),
    'install modules that give one default': adding(
      repeat((c) => c.install(defineModule('m', () => c.given(LIST, { useValue: 1 })))),
    ),
    uninstall: uninstall(plugin),
    'uninstall members of one list': uninstall((c) =>
      c.register(LIST, { useFactory: disposable, multi: true }),
    ),
    'uninstall defaults': uninstall((c, key) => c.given(key, { useValue: 1 })),
    'uninstall decorators': uninstall((c, key) => plugin(c, key).decorate(key, (inner) => inner)),
    'uninstall modules that share one': uninstall((c) => c.install(common)),
    'uninstall all at once': once(
      (c, modules) => Promise.all(modules.map((module) => c.uninstall(module))),
      installed((c, key) => c.register(key, { useFactory: disposable, async dispose() {} })),
    ),
    'install, use and uninstall': repeat(async (c) => {
      await useScope(c.install(reloaded));
      c.getAll(LIST);
      await c.uninstall(reloaded);
    }),

    'get, tryGet and has': repeat((c) => [c.get(USER), c.tryGet(new Token('none')), c.has(KEY)]),
    'get a missing key': repeat((c) => c.getAsync(new Token('none')).catch(ignore)),
    'get a qualified token': repeat((c) => c.get(TRANSIENT_BASE.qualified(`${serial++}`))),
    'get a scoped qualified token': repeat((c) =>
      useScope(c, SCOPED_BASE.qualified(`${serial++}`)),
    ),
    'get a qualified token in a factory': repeat(
      (c) => c.get(LIST),
      (c) =>
        c.register(LIST, {
          lifetime: 'transient',
          useFactory: ({ get }) => get(TRANSIENT_BASE.qualified(`${serial++}`)),
        }),
    ),
    'getAsync all at once': once(
      (c, keys) => Promise.all(keys.map((key) => c.getAsync(key))),
      registered({ useFactory: async () => ({}) }),
    ),
    'getAsync all at once, in one scope': once(
      (c, keys) => c.runInScope((scope) => Promise.all(keys.map((key) => scope.getAsync(key)))),
      registered({ useFactory: async () => disposable(), lifetime: 'scoped' }),
    ),
    'getAsync one key for many callers': once(
      (c, keys) => Promise.all(keys.map((key) => c.getAsync(key))),
      (c, count) =>
        registered({ useFactory: disposable, deps: [LIST] })(
          c.register(LIST, async () => 1),
          count,
        ),
    ),
    'all of a long list': once(
      (c) => c.create(Plain, { deps: [all(LIST)] }),
      (c, count) => times(count, () => c.register(LIST, { useFactory: disposable, multi: true })),
    ),
    'keyed of many siblings': once(
      (c) => c.create(Plain, { deps: [keyed(KEY)] }),
      (c, count) => times(count, (i) => c.register(KEY.qualified(`${i}`), { useValue: i })),
    ),
    'byName of many keys': once(
      (c) => c.runInScope(() => inject(byName, (all) => ({ ...all }))()),
      singletons,
    ),
    'create, with overrides': repeat((c) =>
      c.create(Plain, { deps: [KEY], overrides: [[KEY, 1]] }),
    ),
    'inject a new function': repeat((c) => inject([USER, lazy(KEY)], ignore, { container: c })()),
    'use a lazyProxy in scopes': repeat(
      (c, _i, proxy) => c.runInScope(() => proxy.dispose),
      (c) => inject([lazyProxy(SCOPED)], (proxy) => proxy, { container: c })(),
    ),

    runInScope: repeat((c) => useScope(c)),
    'drop a scope': repeat((c) => c.createScope().get(USER)),
    'supply to one scope': once(
      (c, keys) => keys.reduce((scope, key) => scope.supply(key, {}), c.createScope()),
      registered({ supplied: true }),
    ),
    'fill one scope that borrows, and dispose it': once(
      (c, keys) => c.runInScope((scope) => keys.map((key) => scope.supply(key, {}).get(key.own))),
      (c, count) =>
        registered({ supplied: true })(c, count).map((key) => {
          c.register((key.own = Token.scoped('own')), { useFactory: disposable, deps: [] });
          return key;
        }),
    ),
    waitUntil: repeat(
      (_c, _i, scope) => scope.waitUntil(Promise.resolve()),
      (c) => c.createScope(),
    ),
    'dispose open scopes': repeat(
      (_c, i, scopes) => scopes[i].dispose(),
      (c, count) => times(count, () => c.createScope()).filter((scope) => scope.get(SCOPED)),
    ),
    'create and dispose a child': repeat((c) => {
      const child = plugin(c.createChild(), LIST);
      return (child.get(LIST), child.dispose());
    }),
    'drop a child': repeat((c) => c.createChild().register(KEY, { useValue: 1 }).get(USER)),

    validate: once((c) => c.validate(), singletons),
    'validate, with each key missing': once(
      (c) =>
        Promise.resolve()
          .then(() => c.validate())
          .catch(ignore),
      (c, count) => tokens(count).map((key) => c.register(key, { useExisting: new Token('gone') })),
    ),
    start: once((c) => c.start(), registered({ useFactory: async () => disposable() })),
    'start, and fail': once(
      (c) =>
        c
          .register(LIST, () => Promise.reject(new Error('down')))
          .start()
          .catch(ignore),
      singletons,
    ),
    dispose: once((c) => c.dispose(), started(singletons)),
    'dispose, with stops': once(
      (c) => c.dispose(),
      started(registered({ useFactory: disposable, stop: ignore })),
    ),
    'dispose, with lazy edges': once(
      (c) => c.dispose(),
      started(registered({ useFactory: disposable, deps: [lazy(USER)] })),
    ),
    'dispose, with open scopes': once(
      (c) => c.dispose(),
      (c, count) => times(count, () => c.createScope().get(SCOPED)),
    ),

    on: adding(repeat((c) => c.on('create', ignore))),
    'on, and off': repeat((c) => c.on('create', ignore)()),
    override: adding(repeat((c, i, keys) => c.override(keys[i], i), newTokens)),
    clearOverrides: once(
      (c) => c.clearOverrides(),
      (c, count) => tokens(count).map((key) => c.override(key, 1)),
    ),
    'override, get and restore': repeat((c) => {
      const override = c.override(KEY, {});
      return (c.get(USER), override.restore());
    }),
    'drop a container with an override': repeat(() => {
      const container = app();
      return [container.override(KEY, {}), container.get(USER)];
    }),
    'drop a child with an override': repeat((c) => {
      const child = c.createChild();
      return [child.override(KEY, {}), child.get(KEY)];
    }),
    overrideDependency: repeat((c) => overrideDependency(KEY, {}, () => c.get(USER))),
    createTestContainer: repeat((c) => createTestContainer({ from: c }).get(USER)),
    'createTestContainer from many providers': once(
      (from) => createTestContainer({ from }),
      singletons,
    ),
    mockService: repeat(() => mockService(Plain).method()),
  };
}
