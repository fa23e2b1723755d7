import * as tenon from 'tenon-di';
import * as tsyringe from 'tsyringe';
import { A, after, B, disposable, holder, isShared, LAST_FIRST_IN_TURN } from './fixtures.js';
import { marked, ours, Plain, sharing, SINGLETON, slowly } from './fixtures.js';

const { Lifecycle, inject, injectable, instanceCachingFactory } = tsyringe;
const perContainer = { lifecycle: Lifecycle.ContainerScoped };
const list = (c) => c.register('a', { useValue: 1 }).register('a', { useValue: 2 });

export const createContainer = () => tsyringe.container.createChildContainer();

export const defaultLifetime = [
  (c) => c.register('a', Plain).resolve('a') === c.resolve('a'),
  ours.byDefault,
  false,
];

export const claims = {
  'The global container': [
    () => tsyringe.container.register('global', { useValue: 1 }).resolve('global'),
    () => tenon.getDefaultContainer().register(A, { useValue: 1 }) && tenon.inject(A),
    1,
  ],
  'register(key, { useValue }), { useClass }': [
    (c) => [
      c.register('a', { useValue: 1 }).resolve('a'),
      c.register('b', { useClass: Plain }).resolve('b'),
    ],
    (c) => [ours.value(c), c.register(B, { useClass: Plain }).get(B)],
    [1, new Plain()],
  ],
  'register(key, { useFactory: (c) => c.resolve(dep) })': [
    (c) =>
      list(c)
        .register('b', { useFactory: (c) => c.resolve('a') })
        .resolve('b'),
    ours.resolver,
    2,
  ],
  'register(key, { useToken })': [
    (c) => c.register('a', { useValue: 1 }).register('b', { useToken: 'a' }).resolve('b'),
    ours.alias,
    1,
  ],
  'registerSingleton(key, Class)': [
    (c) => c.registerSingleton('a', Plain).resolve('a') === c.resolve('a'),
    (c) => c.register(A, { useClass: Plain, ...SINGLETON }).get(A) === c.get(A),
    true,
  ],
  'instanceCachingFactory(fn)': [
    (c) =>
      c.register('a', { useFactory: instanceCachingFactory(() => []) }).resolve('a') ===
      c.resolve('a'),
    (c) => c.register(A, { useFactory: () => [], ...SINGLETON }).get(A) === c.get(A),
    true,
  ],
  'resolve, resolveAll, isRegistered(key, true)': [
    (c) => [
      list(c).resolveAll('a'),
      c.createChildContainer().isRegistered('a', true),
      c.isRegistered('b', true),
    ],
    (c) => [ours.list(c).getAll(A), c.createChild().has(A), c.has(B)],
    [[1, 2], true, false],
  ],
  '@injectable(), @singleton()': [
    (c) =>
      [injectable(), tsyringe.singleton()]
        .map((mark) => marked(mark))
        .map((type) => [c.resolve(type).value, isShared(() => c.resolve(type))]),
    (c) =>
      c.register(Plain) &&
      [tenon.injectable(), tenon.singleton()]
        .map((mark) => marked(mark))
        .map((type) => [c.get(type).value, isShared(() => c.get(type))]),
    [
      [new Plain(), false],
      [new Plain(), true],
    ],
  ],
  '@inject(key), @injectAll(key)': [
    (c) =>
      list(c) &&
      [inject('a'), tsyringe.injectAll('a')].map(
        (mark) => c.resolve(marked(injectable(), mark)).value,
      ),
    (c) =>
      ours.list(c).register(B, { useValue: 2 }) &&
      [B, tenon.all(A)].map((dep) => c.get(marked(tenon.injectable, tenon.Inject(dep))).value),
    [2, [1, 2]],
  ],
  '@inject(key, { isOptional: true })': [
    (c) => c.resolve(marked(injectable(), inject('a', { isOptional: true }))).value,
    (c) => c.get(marked(tenon.injectable, tenon.Inject(tenon.optional(A)))).value,
    undefined,
  ],
  '@inject(delay(() => Class))': [
    (c, log) => {
      const Late = class {
        id = log.push('built');
      };
      const { value } = c.resolve(marked(injectable(), inject(tsyringe.delay(() => Late))));
      return [log.length, value.id];
    },
    (c, log) => {
      const Holder = tenon.injectable({ deps: () => [tenon.lazyProxy(Late)] })(holder());
      const Late = tenon.injectable(
        class {
          id = log.push('built');
        },
      );
      const { value } = c.get(Holder);
      return [log.length, value.id];
    },
    [0, 1],
  ],
  'Lifecycle.ContainerScoped, with createChildContainer()': [
    (c) =>
      c.register('a', Plain, perContainer) &&
      sharing(
        () => c.createChildContainer(),
        (child) => child.resolve('a'),
      ),
    ours.scoped,
    [true, false],
  ],
  'clearInstances() and registerInstance(key, mock)': [
    (c) => {
      const Holder = marked(injectable(), inject('a'));
      c.registerInstance('a', 1).registerSingleton(Holder).resolve(Holder);
      c.clearInstances();
      return c.registerInstance('a', 2).resolve(Holder).value;
    },
    (c) => {
      const Holder = marked(tenon.singleton, tenon.Inject(A));
      c.register(A, { useValue: 1 }).get(Holder);
      c.override(A, 2);
      return c.get(Holder).value;
    },
    2,
  ],
  'dispose()': [
    (c, log) => c.registerSingleton('a', disposable(log)).resolve('a') && after(c.dispose(), log),
    ours.disposeMethod,
    ['disposed'],
  ],

  'A key is registered twice': [
    (c) => [list(c).resolve('a'), c.resolveAll('a')],
    ours.twice,
    [2, [1, 2]],
    /^DUPLICATE_PROVIDER/,
  ],
  'A class is neither registered nor marked': [
    (c) => c.resolve(Plain),
    (c) => c.get(Plain),
    new Plain(),
    /^MISSING_PROVIDER/,
  ],
  'All values of an unknown key': [
    (c) => c.resolveAll('a'),
    (c) => c.getAll(A),
    /unregistered/,
    [],
  ],
  '@singleton()': [
    (c) => {
      const Holder = marked(tsyringe.singleton());
      return [tsyringe.container, createContainer()].map(
        (other) => other.resolve(Holder) === c.resolve(Holder),
      );
    },
    (c) => {
      const Clock = tenon.singleton(class {});
      return [c.createChild(), new tenon.Container()].map(
        (other) => other.get(Clock) === c.get(Clock),
      );
    },
    [true, true],
    [true, false],
  ],
  'An async factory': [
    (c) =>
      c.register('a', { useFactory: async () => 1 }).resolve(marked(injectable(), inject('a')))
        .value instanceof Promise,
    ours.awaited,
    true,
    false,
  ],
  'A singleton needs a scoped service': [
    (c) => {
      c.register('a', Plain, perContainer).registerSingleton(
        'b',
        marked(injectable(), inject('a')),
      );
      const [first, second] = [c.createChildContainer(), c.createChildContainer()];
      first.resolve('b');
      return second.resolve('b').value === first.resolve('a');
    },
    ours.captive,
    true,
    /^CAPTIVE_DEPENDENCY/,
  ],
  'A transient has dispose()': [
    (c, log) => c.resolve(disposable(log)) && after(c.dispose(), log),
    async (c, log) => {
      c.register(A, disposable(log)).register(B, {
        useClass: Plain,
        dispose: () => log.push('asked'),
      });
      await c.runInScope((scope) => [scope.get(A), scope.get(B)]);
      return after(c.dispose(), log);
    },
    ['disposed'],
    ['asked'],
  ],
  "A factory's result has dispose()": [
    (c, log) =>
      c
        .register('a', { useFactory: instanceCachingFactory(() => new (disposable(log))()) })
        .resolve('a') && after(c.dispose(), log),
    (c, log) =>
      c.register(A, { useFactory: () => new (disposable(log))(), ...SINGLETON }).get(A) &&
      after(c.dispose(), log),
    [],
    ['disposed'],
  ],
  'Order of disposal': [
    (c, log) => {
      for (const name of ['a', 'b'])
        c.resolve(
          class {
            dispose = slowly(log, name);
          },
        );
      return after(c.dispose(), log);
    },
    ours.order,
    ['a starts', 'b starts', 'a ends', 'b ends'],
    LAST_FIRST_IN_TURN,
  ],
};
