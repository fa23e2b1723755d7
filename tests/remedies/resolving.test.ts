import { setImmediate as turn } from 'node:timers/promises';
import { all, byName, Container, getDefaultContainer, inject, injectable } from 'tenon-di';
import { lazy, lazyAsync, lazyProxy, setDefaultContainer, singleton, Token } from 'tenon-di';
import { onTestFinished } from 'vitest';
import { remedy, works } from './remedy.js';

const [DB, USERS] = [new Token<string>('database'), new Token<unknown>('users')];
const later = async () => 'works';
const same = (value) => value;
/** Registers USERS as whatever `dep` injects. */
const usersOf = (c, dep, options = {}) =>
  c.register(USERS, { deps: [dep], useFactory: same, ...options });
const SINGLETON = { lifetime: 'singleton' } as const;
const store = () =>
  class Store {
    state = 'works';
  };

remedy('a token with no provider', (c) => usersOf(c, DB).get(USERS), {
  'container.register(database, ...)': (c) => usersOf(c, DB).register(DB, works).get(USERS),
});

remedy('a class with no provider', (c) => c.get(store()), {
  'container.register(Store, ...)': (c, Store = store()) => c.register(Store, {}).get(Store).state,
  'mark it @injectable': (c) => c.get(injectable(store())).state,
});

const counted = (type) => class Counted extends type {};
remedy('a subclass of a marked class', (c) => c.get(counted(singleton(store()))), {
  'put ours above it': (c) => c.get(singleton(counted(store()))).state,
});

remedy('a second token of the same name', (c) => c.register(DB, works).get(new Token('database')), {
  'import that one': (c) => c.register(DB, works).get(DB),
});

const supplied = (c) => c.register(DB, { supplied: true }).createScope();
remedy('a value that was not supplied', (c) => supplied(c).get(DB), {
  'scope.supply(database, value)': (c) => supplied(c).supply(DB, 'works').get(DB),
});

remedy('supplying a key that is not registered', (c) => c.createScope().supply(DB, 'works'), {
  'container.register(database, { supplied: true })': (c) =>
    supplied(c).supply(DB, 'works').get(DB),
});

remedy('supplying a key twice', (c) => supplied(c).supply(DB, 'first').supply(DB, 'works'), {
  'Open a new scope': (c) =>
    supplied(c).supply(DB, 'first').createScope().supply(DB, 'works').get(DB),
});

const listed = (c) => c.register(DB, { useValue: 'works', multi: true });
remedy('one value of a multi key', (c) => listed(c).get(DB), {
  'getAll(database)': (c) => listed(c).getAll(DB)[0],
  ' all(database)': (c) => usersOf(listed(c), all(DB)).get(USERS)[0],
});

remedy('inject() with an empty default container', (c) => c.register(DB, works) && inject(DB), {
  'container.runInScope(fn)': (c) => c.register(DB, works).runInScope(() => inject(DB)),
  'setDefaultContainer(container)': (c) => {
    const before = getDefaultContainer();
    onTestFinished(() => setDefaultContainer(before));
    setDefaultContainer(c.register(DB, works));
    return inject(DB);
  },
});

const named = (c, deps: unknown = byName) =>
  c.register(USERS, { deps, useFactory: ({ database }) => database }).get(USERS);
remedy('a name that no key has', named, {
  'a token of that name': (c) => named(c.register(DB, works)),
});

const namesakes = (c) => c.register(DB, works).register(new Token('database'), works);
remedy('a name that two keys have', (c) => named(namesakes(c)), {
  'list the key in deps': (c) => named(namesakes(c), { database: DB }),
});

remedy(
  'a factory that takes a service from its resolver',
  (c) => c.register(USERS, ({ database }) => database).get(USERS),
  {
    'deps: byName': (c) => named(c.register(DB, works)),
    'deps: { database: KEY }': (c) => named(c.register(DB, works), { database: DB }),
  },
);

const cycle = (c, edge, useFactory) =>
  usersOf(c, edge, SINGLETON).register(DB, { deps: [USERS], useFactory, ...SINGLETON });
remedy('a cycle', (c) => cycle(c, DB, works).get(USERS), {
  'lazy(key)': (c) => cycle(c, lazy(DB), works).get(USERS)(),
});
remedy('a cycle through an async provider', (c) => cycle(c, DB, later).getAsync(USERS), {
  'lazyAsync(key)': async (c) => (await cycle(c, lazyAsync(DB), later).getAsync(USERS))(),
});

const inRequest = (c, use = same) =>
  c.runInScope('request', async () => use(await c.getAsync(USERS)));
const call = (get) => get();
for (const [factory, modifier] of [
  [works, lazy],
  [later, lazyAsync],
] as const) {
  const wired = (c, dep, options) =>
    usersOf(c.register(DB, { useFactory: factory, scope: 'request' }), dep, options);
  const fixes = {
    'a lifetime as short': (c) => inRequest(wired(c, DB, { scope: 'request' })),
    [`${modifier.name}(database)`]: (c) => inRequest(wired(c, modifier(DB), SINGLETON), call),
  };
  remedy(
    `a singleton that holds a request's value, from ${factory.name}`,
    (c) => inRequest(wired(c, DB, SINGLETON)),
    fixes,
  );
  remedy(
    `the same from ${factory.name}, found by validate`,
    (c) => wired(c, DB, SINGLETON).validate(),
    fixes,
  );
}

for (const scope of [undefined, 'request']) {
  const wired = (c) => c.register(DB, { useFactory: works, lifetime: 'scoped', scope });
  remedy(`a value of the scope ${scope} outside one`, (c) => wired(c).get(DB), {
    [`container.runInScope(${scope ? `'${scope}', ` : ''}fn)`]: (c) =>
      wired(c).runInScope(scope, () => c.get(DB)),
    'from a scope': (c) => wired(c).createScope(scope).get(DB),
  });
}

const scopedAs = (c, scope) =>
  c.register(DB, { useFactory: works, scope }).createScope('request').get(DB);
remedy('a misspelt scope', (c) => scopedAs(c, 'requst'), {
  "scope: 'request'": (c) => scopedAs(c, 'request'),
});

const closing = (c, options = {}) =>
  c.register(DB, { useFactory: works, dispose() {}, ...options });
remedy('a transient with dispose at the root', (c) => closing(c).get(DB), {
  'container.runInScope(fn)': (c) => closing(c).runInScope(() => c.get(DB)),
  "lifetime: 'singleton'": (c) => closing(c, SINGLETON).get(DB),
});

const slow = (c, options: object = SINGLETON) => c.register(DB, { useFactory: later, ...options });
const started = (c) => c.start().then(() => c);
remedy('get of an async singleton', (c) => slow(c).get(DB), {
  'getAsync()': (c) => slow(c).getAsync(DB),
  'await container.start()': async (c) => (await started(slow(c))).get(DB),
});

remedy(
  'inject() of an async value in a provider',
  (c) =>
    slow(c, {})
      .register(USERS, () => inject(DB))
      .getAsync(USERS),
  {
    'belong in deps': (c) => usersOf(slow(c, {}), DB).getAsync(USERS),
  },
);

for (const [modifier, use] of [
  [lazy, call],
  [lazyProxy, (proxy) => proxy.length],
] as const) {
  remedy(
    `${modifier.name} of an async singleton`,
    (c) => use(usersOf(slow(c), modifier(DB)).get(USERS)),
    {
      'lazyAsync(key)': (c) => usersOf(slow(c), lazyAsync(DB)).get(USERS)(),
      'await container.start()': async (c) =>
        (await started(usersOf(slow(c), lazy(DB)))).get(USERS)(),
    },
  );
}

/** The top of a chain of singletons that is too deep to recurse into. */
function deepChain(c: Container) {
  let top = DB;
  c.register(top, works);
  for (let i = 0; i < 20_000; i++) {
    const below = top;
    c.register((top = new Token(`link ${i}`)), {
      useFactory: ({ get }) => get(below),
      ...SINGLETON,
    });
  }
  return top;
}
remedy('a chain that is too deep', (c) => c.get(deepChain(c)), {
  'await container.start()': async (c, top = deepChain(c)) => (await started(c)).get(top),
});

const withConnection = (c) =>
  c.register(DB, { useFactory: works, lifetime: 'scoped', dispose: later });
remedy(
  'work that outlives its scope',
  async (c) =>
    (await withConnection(c).runInScope((scope) => [turn().then(() => scope.get(DB))]))[0],
  {
    'Await the work': (c) =>
      withConnection(c).runInScope((scope) => turn().then(() => scope.get(DB))),
    'scope.waitUntil(promise)': async (c) => {
      let work;
      await withConnection(c).runInScope((scope) => {
        scope.waitUntil((work = turn().then(() => scope.get(DB))));
      });
      return work;
    },
  },
);

async function closedBy(c, close) {
  let state = 'open';
  closing(c, { ...SINGLETON, dispose: async () => (state = await later()) }).get(DB);
  await close(c);
  return state;
}
remedy('disposeSync with an async disposer', (c) => closedBy(c, () => c.disposeSync()), {
  'await dispose()': (c) => closedBy(c, () => c.dispose()),
  'await using': (c) => closedBy(c, () => c[Symbol.asyncDispose]()),
});
