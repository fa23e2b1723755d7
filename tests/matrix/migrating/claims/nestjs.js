import { forwardRef, Inject, Injectable, Module, Optional, Scope } from '@nestjs/common';
import { ContextIdFactory, NestFactory, REQUEST } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import * as tenon from 'tenon-di';
import { A, after, B, disposable, holder, isShared, marked, ours } from './fixtures.js';
import { Plain, SINGLETON } from './fixtures.js';

/** Applies a class decorator, and returns the class. */
function decorated(decorator, type = class {}) {
  decorator(type);
  return type;
}

const moduleOf = (metadata) => decorated(Module(metadata));
const startModule = (metadata) =>
  NestFactory.createApplicationContext(moduleOf(metadata), { logger: false, abortOnError: false });

/** A provider of `a` whose value is 1. */
const ONE = { provide: 'a', useValue: 1 };

/** A provider of `b` that passes `a` to `useFactory`. */
const fromA = (useFactory) => ({ provide: 'b', useFactory, inject: ['a'] });

/** Resolves `type` twice in each of two requests: whether it is shared in one, and between them. */
async function sharingByRequest(app, type) {
  const ids = ['first', 'second'].map((request) => {
    const id = ContextIdFactory.create();
    app.registerRequestByContextId(request, id);
    return id;
  });
  const [first, again, second] = [
    await app.resolve(type, ids[0]),
    await app.resolve(type, ids[0]),
    await app.resolve(type, ids[1]),
  ];
  return [first === again, first.value, second.value];
}

const perRequest = () => marked(Injectable({ scope: Scope.REQUEST }), Inject(REQUEST));

const initialised = () =>
  class {
    async onModuleInit() {
      this.ready = await true;
    }
  };

/** NestJS has no empty container to add to, so each claim gets a function that starts providers. */
export const createContainer =
  () =>
  (...providers) =>
    startModule({ providers });

export const defaultLifetime = [
  (start) => start(Plain).then((app) => isShared(() => app.get(Plain))),
  ours.byDefault,
  true,
  false,
];

export const calls = {
  '@Injectable(), Scope.TRANSIENT': [
    async (start) => {
      const types = [Injectable(), Injectable({ scope: Scope.TRANSIENT })].map((mark) =>
        decorated(mark),
      );
      const app = await start(...types);
      return Promise.all(
        types.map(async (type) => (await app.resolve(type)) === (await app.resolve(type))),
      );
    },
    ours.decorated,
    [true, false],
  ],
  'Scope.REQUEST, REQUEST': [
    async (start) => {
      const Holder = perRequest();
      return sharingByRequest(await start(Holder), Holder);
    },
    (c) => {
      c.register(A, { supplied: true }).register(B, {
        useClass: holder(),
        deps: [A],
        scope: 'request',
      });
      const [first, second] = ['first', 'second'].map((request) =>
        c.createScope('request').supply(A, request),
      );
      return [isShared(() => first.get(B)), first.get(B).value, second.get(B).value];
    },
    [true, 'first', 'second'],
  ],
  '{ provide: key, useFactory, inject }': [
    async (start) => {
      const app = await start(
        ONE,
        fromA((a) => [a]),
      );
      return [app.get('b'), isShared(() => app.get('b'))];
    },
    (c) => {
      c.register(A, { useValue: 1 }).register(B, {
        useFactory: (a) => [a],
        deps: [A],
        ...SINGLETON,
      });
      return [c.get(B), isShared(() => c.get(B))];
    },
    [[1], true],
  ],
  'useValue, useClass, useExisting': [
    async (start) => {
      const app = await start(
        ONE,
        { provide: 'b', useExisting: 'a' },
        { provide: 'c', useClass: Plain },
      );
      return [app.get('b'), app.get('c')];
    },
    (c) => [ours.alias(c), c.register(Plain, { useClass: Plain }).get(Plain)],
    [1, new Plain()],
  ],
  '@Inject(key), @Optional()': [
    async (start) => {
      const types = [marked(Injectable(), Inject('a')), marked(Injectable(), Optional())];
      const app = await start(ONE, ...types);
      return types.map((type) => app.get(type).value);
    },
    (c) =>
      ours.value(c) &&
      [A, tenon.optional(Plain)].map(
        (dep) => c.get(marked(tenon.singleton, tenon.Inject(dep))).value,
      ),
    [1, undefined],
  ],
  'forwardRef(() => Class)': [
    async (start) => {
      const Users = marked(Injectable(), Inject(forwardRef(() => Orders)));
      const Orders = marked(Injectable(), Inject(forwardRef(() => Users)));
      const users = (await start(Users, Orders)).get(Users);
      return users.value.value === users;
    },
    (c) => {
      const Users = tenon.singleton({ deps: () => [tenon.lazyProxy(Orders)] })(holder());
      const Orders = tenon.singleton({ deps: [Users] })(holder());
      return c.get(Users).value.value === c.get(Users);
    },
    true,
  ],
  '@Module({ providers, imports })': [
    async () => {
      const importing = (exports) =>
        startModule({
          imports: [moduleOf({ providers: [ONE], exports })],
          providers: [fromA((a) => a + 1)],
        });
      const isPrivate = await importing([]).catch(({ message }) => /can't resolve/.test(message));
      return [(await importing(['a'])).get('b'), isPrivate];
    },
    (c) => {
      const inner = tenon.defineModule('inner', (c) => void c.register(A, { useValue: 1 }));
      const outer = tenon.defineModule('outer', (c) => {
        c.install(inner).register(B, { useFactory: (a) => a + 1, deps: [A] });
      });
      return [c.install(outer).get(B), !c.has(A)];
    },
    [2, true],
    [2, false],
  ],
  'onModuleInit()': [
    async (start) => (await start({ provide: 'a', useClass: initialised() })).get('a').ready,
    async (c) => {
      c.register(A, { useClass: initialised(), ...SINGLETON });
      await c.decorate(A, (value) => value.onModuleInit().then(() => value)).start();
      return c.get(A).ready;
    },
    true,
  ],
  'onModuleDestroy()': [
    async (start, log) => {
      const app = await start(
        class {
          onModuleDestroy = () => log.push('disposed');
        },
      );
      return after(app.close(), log);
    },
    ours.disposeMethod,
    ['disposed'],
  ],
  'overrideProvider(key).useValue(mock)': [
    async () => {
      const builder = Test.createTestingModule({ providers: [ONE, fromA((a) => [a])] });
      return (await builder.overrideProvider('a').useValue(2).compile()).get('b');
    },
    (c) => {
      c.register(A, { useValue: 1 }).register(B, {
        useFactory: (a) => [a],
        deps: [A],
        ...SINGLETON,
      });
      c.override(A, 2);
      return c.get(B);
    },
    [2],
  ],
};

export const differences = {
  'A key is registered twice': [
    async (start) => (await start(ONE, { provide: 'a', useValue: 2 })).get('a'),
    ours.twice,
    2,
    /^DUPLICATE_PROVIDER/,
  ],
  'A class is not registered': [
    (start) => start(marked(Injectable(), Inject(decorated(Injectable())))),
    ours.unregistered,
    /can't resolve/,
    new Plain(),
  ],
  'A constant is a promise': [
    async (start) => {
      const promised = { provide: 'a', useValue: Promise.resolve(1) };
      return (
        await start(
          promised,
          fromA((a) => a instanceof Promise),
        )
      ).get('b');
    },
    ours.promised,
    false,
    true,
  ],
  'A singleton needs a scoped service': [
    async (start) => {
      const Inner = perRequest();
      const Outer = marked(Injectable(), Inject(Inner));
      const [isSharedInOne, ...inners] = await sharingByRequest(await start(Inner, Outer), Outer);
      return [isSharedInOne, ...inners.map(({ value }) => value)];
    },
    ours.captive,
    [true, 'first', 'second'],
    /^CAPTIVE_DEPENDENCY/,
  ],
  'A shared instance has dispose()': [
    async (start, log) => after((await start(disposable(log))).close(), log),
    ours.disposeMethod,
    [],
    ['disposed'],
  ],
};
