import * as tenon from 'tenon-di';
import * as tsyringe from 'tsyringe';
import { A, after, B, disposable, LAST_FIRST_IN_TURN } from './fixtures.js';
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

export const calls = {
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
};

export const differences = {
  'A key is registered twice': [
    (c) => [list(c).resolve('a'), c.resolveAll('a')],
    ours.twice,
    [2, [1, 2]],
    /^DUPLICATE_PROVIDER/,
  ],
  'A class is not registered': [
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
  'A factory is async': [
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
  'A shared instance has dispose()': [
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
  'Disposers are async': [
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
