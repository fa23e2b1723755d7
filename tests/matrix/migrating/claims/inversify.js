import * as inversify from 'inversify';
import * as tenon from 'tenon-di';
import {
  A,
  after,
  B,
  disposable,
  flaky,
  holder,
  isShared,
  LAST_FIRST_IN_TURN,
} from './fixtures.js';
import { marked, ours, Plain, SCOPED, secondTry, SINGLETON, slowly } from './fixtures.js';

const { Container, inject, injectable } = inversify;

/** Binds `key` to each of the constants. */
function constants(c, key, ...values) {
  for (const value of values) c.bind(key).toConstantValue(value);
  return c;
}

/** The value of `b`, once `bind` has bound it, where `a` is 1. */
function valueOf(c, bind) {
  bind(constants(c, 'a', 1).bind('b'));
  return c.get('b');
}

/** Binds `pair` to two injections of a request-scoped class. */
function bindPair(c) {
  c.bind(Plain).toSelf().inRequestScope();
  return c.bind('pair').toResolvedValue((...pair) => pair, [Plain, Plain]);
}

export const createContainer = () => new Container();

export const defaultLifetime = [
  (c) => c.bind(Plain).toSelf() && isShared(() => c.get(Plain)),
  ours.byDefault,
  false,
];

export const calls = {
  '.inRequestScope(), which lasts for one get': [
    (c) => bindPair(c) && new Set([...c.get('pair'), ...c.get('pair')]).size,
    (c) => c.register(Plain, SCOPED).runInScope(() => new Set([c.get(Plain), c.get(Plain)]).size),
    2,
    1,
  ],
  '.whenParentIs(Class)': [
    (c) => {
      const types = [1, 2].map(() => marked(injectable(), inject('a')));
      types.forEach((type, i) => c.bind('a').toConstantValue(i).whenParentIs(type));
      return types.map((type) => c.get(type, { autobind: true }).value);
    },
    (c) => {
      const types = [holder(), holder()];
      c.register(A, { deps: [tenon.dependent], useFactory: (key) => types.indexOf(key) });
      return types.map((type) => c.register(type, { deps: [A] }).get(type).value);
    },
    [0, 1],
  ],
  '.whenAnyAncestorIs(Class)': [
    (c) => {
      const [Inner, Outer] = ['a', 'b'].map((key) => marked(injectable(), inject(key)));
      c.bind('b').to(Inner);
      c.bind('a').toConstantValue('special').whenAnyAncestorIs(Outer);
      c.bind('a').toConstantValue('usual').whenNoAncestorIs(Outer);
      return [c.get(Outer, { autobind: true }).value.value, c.get('b').value];
    },
    (c) => {
      c.register(A, { useValue: 'usual' }).register(B, { useClass: holder(), deps: [A] });
      const child = c.createChild().register(A, { useValue: 'special' });
      return [child.create(holder(), { deps: [B] }).value.value, c.get(B).value];
    },
    ['special', 'usual'],
  ],
};

export const differences = {
  'A key is registered twice': [
    async (c) => [
      constants(c, 'a', 1, 2).getAll('a'),
      await c.getAsync('a').catch(({ message }) => /Ambiguous/.test(message)),
    ],
    ours.twice,
    [[1, 2], true],
    /^DUPLICATE_PROVIDER/,
  ],
  'A class is not registered': [
    (c) => c.get(marked(injectable())),
    ours.unregistered,
    /No bindings found/,
    new Plain(),
  ],
  "A singleton's factory rejects": [
    (c) =>
      c.bind('a').toDynamicValue(flaky()).inSingletonScope() && secondTry(() => c.getAsync('a')),
    ours.retried,
    /down/,
    'up',
  ],
  'A constant is a promise': [
    (c) => {
      constants(c, 'a', Promise.resolve(1))
        .bind('b')
        .toResolvedValue((a) => a instanceof Promise, ['a']);
      return c.getAsync('b');
    },
    ours.promised,
    false,
    true,
  ],
  'A singleton needs a scoped service': [
    (c) => bindPair(c).inSingletonScope() && isShared(() => c.get('pair')[0]),
    ours.captive,
    true,
    /^CAPTIVE_DEPENDENCY/,
  ],
  "A singleton's dependency is removed": [
    (c) => {
      valueOf(c, (b) => b.toResolvedValue((a) => a, ['a']).inSingletonScope());
      c.unbind('a');
      return [constants(c, 'a', 2).get('b')];
    },
    async (c, log) => {
      const dispose = () => log.push('disposed');
      c.register(A, { useValue: 1 })
        .register(B, { useFactory: (a) => a, deps: [A], ...SINGLETON, dispose })
        .get(B);
      await c.unregister(A);
      return [...log, c.register(A, { useValue: 2 }).get(B)];
    },
    [1],
    ['disposed', 2],
  ],
  'A shared instance has dispose()': [
    (c, log) =>
      valueOf(c, (b) => b.to(disposable(log)).inSingletonScope()) && after(c.unbindAllAsync(), log),
    ours.disposeMethod,
    [],
    ['disposed'],
  ],
  'Disposers are async': [
    (c, log) => {
      for (const key of ['a', 'b']) {
        c.bind(key).to(Plain).inSingletonScope().onDeactivation(slowly(log, key));
        c.get(key);
      }
      return after(c.unbindAllAsync(), log);
    },
    ours.order,
    ['a starts', 'b starts', 'a ends', 'b ends'],
    LAST_FIRST_IN_TURN,
  ],
};
