import { writeFileSync } from 'node:fs';
import * as awilix from 'awilix';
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
import { ours, Plain, SCOPED, secondTry, sharing, SINGLETON, slowly } from './fixtures.js';

const { aliasTo, asClass, asFunction, asValue } = awilix;
const withA = (c, more) => c.register({ a: asValue(1), ...more });
const withOurA = (c) => c.register(A, { useValue: 1 });

class Cradled {
  constructor({ a }) {
    this.value = a;
  }
}

/** Whether a singleton may hold `dependency`: by default, and with `strict`. */
const mayHold = (dependency) =>
  [false, true].map((strict) => {
    const c = awilix.createContainer({ strict });
    c.register({ a: dependency, b: asClass(Cradled).singleton() });
    try {
      return c.createScope().resolve('b').value instanceof Plain;
    } catch (error) {
      if (!/shorter lifetime/.test(error.message)) throw error;
      return false;
    }
  });

async function disposalOrder(c, options) {
  const log = [];
  for (const name of ['a', 'b']) {
    c.register(name, asClass(Plain).singleton().disposer(slowly(log, name))).resolve(name);
  }
  await c.dispose(options);
  return log.map((line) => line.slice(2));
}

export const createContainer = () => awilix.createContainer();

export const defaultLifetime = [
  (c) => c.register({ a: asClass(Plain) }) && isShared(() => c.resolve('a')),
  ours.byDefault,
  false,
];

export const calls = {
  'register({ name: asValue(value) })': [(c) => withA(c).resolve('a'), ours.value, 1],
  'asClass(Class), asFunction(fn)': [
    (c) => withA(c, { b: asClass(Cradled), c: asFunction(({ b }) => b.value) }).resolve('c'),
    (c) =>
      withOurA(c)
        .register(B, { useClass: Cradled, deps: { a: A } })
        .register(Plain, { useFactory: ({ b }) => b.value, deps: { b: B } })
        .get(Plain),
    1,
  ],
  "aliasTo('other')": [(c) => withA(c, { b: aliasTo('a') }).resolve('b'), ours.alias, 1],
  "injectionMode: 'PROXY'": [
    () => [withA(awilix.createContainer({ injectionMode: 'PROXY' })).build(Cradled).value],
    (c) => withOurA(c) && [{ a: A }, tenon.byName].map((deps) => c.create(Cradled, { deps }).value),
    [1],
    [1, 1],
  ],
  "injectionMode: 'CLASSIC'": [
    () =>
      awilix
        .createContainer({ injectionMode: 'CLASSIC' })
        .register({ value: asValue(1) })
        .build(holder()).value,
    (c) => withOurA(c).create(holder(), { deps: [A] }).value,
    1,
  ],
  '.singleton(), .scoped()': [
    (c) =>
      c.register({ a: asClass(Plain).singleton(), b: asClass(Plain).scoped() }) &&
      ['a', 'b'].map((name) => sharing(c.createScope, (scope) => scope.resolve(name))),
    (c) =>
      c.register(A, { useClass: Plain, ...SINGLETON }) && [
        sharing(
          () => c.createScope(),
          (scope) => scope.get(A),
        ),
        ours.scoped(c),
      ],
    [
      [true, true],
      [true, false],
    ],
  ],
  '.disposer(fn)': [
    (c, log) =>
      c
        .register({
          a: asFunction(() => 1)
            .singleton()
            .disposer((a) => log.push(a)),
        })
        .resolve('a') && after(c.dispose(), log),
    ours.disposeOption,
    [1],
  ],
  "resolve('name'), cradle.name": [
    (c) => [withA(c).resolve('a'), c.cradle.a],
    (c) => [ours.value(c), c.get(A)],
    [1, 1],
  ],
  'allowUnregistered: true': [
    (c) => c.resolve('a', { allowUnregistered: true }),
    (c) => c.tryGet(A),
    undefined,
  ],
  "hasRegistration('name')": [
    (c) => [withA(c).hasRegistration('a'), c.hasRegistration('b')],
    (c) => [withOurA(c).has(A), c.has(B)],
    [true, false],
  ],
  'build(Class)': [
    (c) => withA(c).build(Cradled).value,
    (c) => withOurA(c).create(Cradled, { deps: { a: A } }).value,
    1,
  ],
  'createScope()': [
    (c) => [withA(c).createScope().resolve('a')],
    async (c) => [withOurA(c).createScope().get(A), await c.runInScope((scope) => scope.get(A))],
    [1],
    [1, 1],
  ],
  'scope.register({ user: asValue(user) })': [
    (c) => [withA(c.createScope()).resolve('a'), c.createScope().hasRegistration('a')],
    (c) => [
      c.register(A, { supplied: true }).createScope().supply(A, 1).get(A),
      c.createScope().has(A),
    ],
    [1, false],
  ],
  'loadModules(globs)': [
    async (c) => {
      writeFileSync('mailer.mjs', 'export default class Mailer { port = 25; }');
      return (await c.loadModules(['*.mjs'], { esModules: true })).resolve('mailer').port;
    },
    async (c) => {
      const { default: Mailer } = await import('./mailer.mjs');
      return c.register(Mailer).get(Mailer).port;
    },
    25,
  ],
};

export const differences = {
  'A key is registered twice': [
    (c) =>
      withA(c)
        .register({ a: asValue(2) })
        .resolve('a'),
    ours.twice,
    2,
    /^DUPLICATE_PROVIDER/,
  ],
  'A factory has no deps': [
    (c) => withA(c, { b: asFunction((cradle) => cradle.a + 1) }).resolve('b'),
    ours.resolver,
    2,
  ],
  'A factory is async': [
    (c) => c.register({ a: asFunction(async () => 1) }).build(Cradled).value instanceof Promise,
    ours.awaited,
    true,
    false,
  ],
  "A singleton's factory rejects": [
    (c) => c.register({ a: asFunction(flaky()).singleton() }) && secondTry(() => c.resolve('a')),
    ours.retried,
    /down/,
    'up',
  ],
  'A singleton needs a scoped service': [
    () => mayHold(asClass(Plain).scoped()),
    ours.captive,
    [true, false],
    /^CAPTIVE_DEPENDENCY/,
  ],
  'A singleton needs a transient': [
    () => mayHold(asClass(Plain)),
    (c) =>
      c
        .register(Plain)
        .register(B, { useClass: holder(), deps: [Plain], ...SINGLETON })
        .get(B).value instanceof Plain,
    [true, false],
    true,
  ],
  'A scoped service is asked of the root': [
    (c) => c.register({ a: asClass(Plain).scoped() }) && isShared(() => c.resolve('a')),
    ours.withoutScope,
    true,
    /^NO_SCOPE/,
  ],
  'A shared instance has dispose()': [
    (c, log) =>
      c.register({ a: asClass(disposable(log)).singleton() }).resolve('a') &&
      after(c.dispose(), log),
    ours.disposeMethod,
    [],
    ['disposed'],
  ],
  'Disposers are async': [
    async (c) => [
      await disposalOrder(c),
      await disposalOrder(createContainer(), { mode: awilix.DisposalMode.SERIAL }),
    ],
    ours.order,
    [
      ['starts', 'starts', 'ends', 'ends'],
      ['starts', 'ends', 'starts', 'ends'],
    ],
    LAST_FIRST_IN_TURN,
  ],
  'The root is disposed': [
    (c, log) =>
      c
        .register({
          a: asClass(Plain)
            .scoped()
            .disposer(() => log.push('scope')),
        })
        .createScope()
        .resolve('a') && after(c.dispose(), log),
    (c, log) => {
      c.register(Plain, { ...SCOPED, dispose: () => log.push('scope') })
        .createScope()
        .get(Plain);
      return ours.disposeOption(c, log);
    },
    [],
    ['scope', 1],
  ],
};
