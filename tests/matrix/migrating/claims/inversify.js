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

const { Container, ContainerModule, inject, injectable } = inversify;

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

const loaded = (log) =>
  new ContainerModule(({ bind }) => {
    bind('a')
      .toDynamicValue(() => 1)
      .inSingletonScope()
      .onDeactivation((a) => void log.push(a));
  });
const installed = (log) =>
  tenon.defineModule('a', (c) => {
    c.register(A, { useFactory: () => 1, ...SINGLETON, dispose: (a) => log.push(a) });
  });

const initialised = () =>
  class {
    async init() {
      this.ready = await true;
    }
  };

export const createContainer = () => new Container();

export const defaultLifetime = [
  (c) => c.bind(Plain).toSelf() && isShared(() => c.get(Plain)),
  ours.byDefault,
  false,
];

export const claims = {
  'bind(key).to(Class), bind(Class).toSelf()': [
    (c) => c.bind(Plain).toSelf() && [valueOf(c, (b) => b.to(Plain)), c.get(Plain)],
    (c) => [c.register(A, Plain).get(A), c.register(Plain).get(Plain)],
    [new Plain(), new Plain()],
  ],
  '.toConstantValue(value)': [(c) => valueOf(c, (b) => b.toConstantValue(1)), ours.value, 1],
  '.toDynamicValue((context) => context.get(dep))': [
    (c) => valueOf(c, (b) => b.toDynamicValue((context) => context.get('a') + 1)),
    ours.resolver,
    2,
  ],
  '.toResolvedValue(fn, deps)': [
    (c) => valueOf(c, (b) => b.toResolvedValue((a) => a + 1, ['a'])),
    (c) =>
      c
        .register(A, { useValue: 1 })
        .register(B, { useFactory: (a) => a + 1, deps: [A] })
        .get(B),
    2,
  ],
  '.toFactory((context) => (arg) => ...)': [
    (c) => valueOf(c, (b) => b.toFactory((context) => (n) => context.get('a') + n))(2),
    (c) =>
      c
        .register(A, { useValue: 1 })
        .register(B, { useAssisted: (a, n) => a + n, deps: [A] })
        .get(B)(2),
    3,
  ],
  '.toService(other)': [(c) => valueOf(c, (b) => b.toService('a')), ours.alias, 1],
  '.inSingletonScope(), .inRequestScope()': [
    (c) => {
      c.bind('a').to(Plain).inSingletonScope();
      bindPair(c);
      return [
        isShared(() => c.get('a')),
        new Set(c.get('pair')).size === 1,
        isShared(() => c.get(Plain)),
      ];
    },
    (c) => [
      c.register(A, { useClass: Plain, ...SINGLETON }).get(A) === c.get(A),
      ...ours.scoped(c),
    ],
    [true, true, false],
  ],
  ".whenNamed('a'), get(key, { name: 'a' })": [
    (c) => {
      for (const name of ['a', 'b']) c.bind('key').toConstantValue(name).whenNamed(name);
      return c.get('key', { name: 'a' });
    },
    (c) => {
      for (const name of ['a', 'b']) c.register(A.qualified(name), { useValue: name });
      return c.get(A.qualified('a'));
    },
    'a',
  ],
  'onActivation(key, (context, value) => ...)': [
    (c) => {
      c.onActivation('b', (_context, value) => value + 1);
      return valueOf(c, (b) => b.toConstantValue(1));
    },
    (c) => ours.value(c.decorate(A, (value) => value + 1)),
    2,
  ],
  '.onDeactivation(fn), @preDestroy()': [
    async (c, log) => {
      const Pool = disposable(log);
      inversify.preDestroy()(Pool.prototype, 'dispose', {});
      c.load(loaded(log));
      c.bind(Pool).toSelf().inSingletonScope();
      for (const key of ['a', Pool]) await (c.get(key) && c.unbindAsync(key));
      return log;
    },
    (c, log) =>
      ours.disposeOption(c, log).then(() => ours.disposeMethod(new tenon.Container(), log)),
    [1, 'disposed'],
  ],
  'get, getAsync, getAll': [
    async (c) => [
      constants(c, 'b', 3).get('b'),
      await c.getAsync('b'),
      constants(c, 'a', 1, 2).getAll('a'),
    ],
    async (c) => [
      c.register(B, { useValue: 3 }).get(B),
      await c.getAsync(B),
      ours.list(c).getAll(A),
    ],
    [3, 3, [1, 2]],
  ],
  'get(key, { optional: true }), isBound(key)': [
    (c) => [c.get('a', { optional: true }), c.isBound('a'), constants(c, 'a', 1).isBound('a')],
    (c) => [c.tryGet(A), c.has(A), c.register(A, { useValue: 1 }).has(A)],
    [undefined, false, true],
  ],
  '@inject(key), @multiInject(key), @optional()': [
    (c) =>
      constants(constants(c, 'a', 1, 2), 'b', 3) &&
      [[inject('b')], [inversify.multiInject('a')], [inject('none'), inversify.optional()]].map(
        (marks) => c.get(marked(injectable(), ...marks), { autobind: true }).value,
      ),
    (c) =>
      ours.list(c).register(B, { useValue: 3 }) &&
      [B, tenon.all(A), tenon.optional(Plain)].map(
        (dep) => c.get(marked(tenon.injectable, tenon.Inject(dep))).value,
      ),
    [3, [1, 2], undefined],
  ],
  'new ContainerModule(fn), load(module)': [
    (c, log) => {
      c.load(loaded(log));
      return c.get('a');
    },
    (c, log) => c.install(installed(log)).get(A),
    1,
  ],
  'new Container({ parent })': [
    (c) => new Container({ parent: constants(c, 'a', 1) }).get('a'),
    (c) => c.register(A, { useValue: 1 }).createChild().get(A),
    1,
  ],
  'rebind(key)': [
    (c) => constants(c, 'a', 1).rebind('a').toConstantValue(2) && c.get('a'),
    (c) => c.register(A, { useValue: 1 }).register(A, { useValue: 2, replace: true }).get(A),
    2,
  ],
  'snapshot(), rebind(key), restore()': [
    (c) => {
      constants(c, 'a', 1).snapshot();
      c.rebind('a').toConstantValue(2);
      const during = c.get('a');
      c.restore();
      return [during, c.get('a')];
    },
    ours.overridden,
    [2, 1],
  ],
  'unbind(key)': [
    (c, log) => {
      c.load(loaded(log));
      c.get('a');
      c.unbind('a');
      return [log, c.isBound('a')];
    },
    async (c, log) => {
      c.install(installed(log)).get(A);
      return [await after(c.unregister(A), log), c.has(A)];
    },
    [[1], false],
  ],
  'unload(module)': [
    (c, log) => {
      const module = loaded(log);
      c.load(module);
      c.get('a');
      c.unload(module);
      return [log, c.isBound('a')];
    },
    async (c, log) => {
      const module = installed(log);
      c.install(module).get(A);
      return [await after(c.uninstall(module), log), c.has(A)];
    },
    [[1], false],
  ],
  '@postConstruct()': [
    async (c) => {
      const Rates = initialised();
      inversify.postConstruct()(Rates.prototype, 'init', {});
      return (await c.getAsync(Rates, { autobind: true })).ready;
    },
    async (c) => {
      c.register(A, initialised()).decorate(A, (rates) => rates.init().then(() => rates));
      return (await c.getAsync(A)).ready;
    },
    true,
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
  'unbindAllAsync()': [
    async (c, log) => {
      c.load(loaded(log));
      c.get('a');
      return [await after(c.unbindAllAsync(), log), constants(c, 'b', 2).get('b')];
    },
    async (c, log) => [
      await ours.disposeOption(c, log),
      await c.getAsync(A).catch(({ code }) => code),
    ],
    [[1], 2],
    [[1], 'DISPOSED'],
  ],

  'A key is bound twice': [
    async (c) => [
      constants(c, 'a', 1, 2).getAll('a'),
      await c.getAsync('a').catch(({ message }) => /Ambiguous/.test(message)),
    ],
    ours.twice,
    [[1, 2], true],
    /^DUPLICATE_PROVIDER/,
  ],
  'A marked class is not bound': [
    (c) => c.get(marked(injectable())),
    (c) => c.register(Plain).get(marked(tenon.injectable)).value,
    /No bindings found/,
    new Plain(),
  ],
  'The request scope': [
    (c) => bindPair(c) && new Set([...c.get('pair'), ...c.get('pair')]).size,
    (c) => c.register(Plain, SCOPED).runInScope(() => new Set([c.get(Plain), c.get(Plain)]).size),
    2,
    1,
  ],
  'A singleton needs a scoped service': [
    (c) => bindPair(c).inSingletonScope() && isShared(() => c.get('pair')[0]),
    ours.captive,
    true,
    /^CAPTIVE_DEPENDENCY/,
  ],
  'A constant is a promise': [
    (c) => {
      constants(c, 'a', Promise.resolve(1))
        .bind('b')
        .toResolvedValue((a) => a instanceof Promise, ['a']);
      return c.getAsync('b');
    },
    (c) =>
      c
        .register(A, { useValue: Promise.resolve(1) })
        .register(B, { useFactory: (a) => a instanceof Promise, deps: [A] })
        .getAsync(B),
    false,
    true,
  ],
  "A singleton's async factory rejects": [
    (c) =>
      c.bind('a').toDynamicValue(flaky()).inSingletonScope() && secondTry(() => c.getAsync('a')),
    ours.retried,
    /down/,
    'up',
  ],
  'A singleton has a dispose() method': [
    (c, log) =>
      valueOf(c, (b) => b.to(disposable(log)).inSingletonScope()) && after(c.unbindAllAsync(), log),
    ours.disposeMethod,
    [],
    ['disposed'],
  ],
  "A singleton's dependency is unbound": [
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
  'Async disposers': [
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
