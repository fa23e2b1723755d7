import { describe, expect, test } from 'vitest';
import {
  all,
  byName,
  Container,
  defineModule,
  inject,
  Inject,
  injectable,
  lazy,
  lazyProxy,
  optional,
  singleton,
  Token,
  type Resolver,
} from 'tenon-di';
import { turn } from '../support/turns.js';
import { createApp, forms, Part, type App } from './app.js';
import { overrideDependency } from 'tenon-di/testing';

/** Each registers `SERVICE` so that it comes to hold the value of `DB`. */
const routes: Record<string, (app: App) => unknown> = {
  deps: ({ container, SERVICE, DB, part }) =>
    container.register(SERVICE, { useFactory: part('service'), deps: [DB] }),
  'a record of deps': ({ container, SERVICE, DB, part }) =>
    container.register(SERVICE, { useFactory: ({ db }) => part('service')(db), deps: { db: DB } }),
  'deferred deps': ({ container, SERVICE, DB, part }) =>
    container.register(SERVICE, { useFactory: part('service'), deps: () => [DB] }),
  'transients in between': ({ container, SERVICE, DB, part }) => {
    const [NEAR, FAR] = [new Token<string>('near'), new Token<string>('far')];
    container
      .register(FAR, { useFactory: (db) => db, deps: [DB] })
      .register(NEAR, (resolver) => resolver.get(FAR))
      .register(SERVICE, { useFactory: part('service'), deps: [NEAR] });
  },
  'an alias': ({ container, SERVICE, DB, part }) => {
    const ALIAS = new Token<string>('alias');
    container
      .register(ALIAS, { useExisting: DB })
      .register(SERVICE, { useFactory: part('service'), deps: [ALIAS] });
  },
  'the deps of a decorator': ({ container, SERVICE, DB, part }) => {
    const NAME = new Token<string>('name');
    container
      .register(NAME, { useValue: '' })
      .decorate(NAME, (inner, db) => inner + db, [DB])
      .register(SERVICE, { useFactory: part('service'), deps: [NAME] });
  },
  'optional()': ({ container, SERVICE, DB, part }) =>
    container.register(SERVICE, { useFactory: part('service'), deps: [optional(DB)] }),
  'all()': ({ container, SERVICE, DB, part }) =>
    container.register(SERVICE, { useFactory: (dbs) => part('service')(...dbs), deps: [all(DB)] }),
  'a member of a multi key': ({ container, SERVICE, DB, part }) => {
    const LIST = Token.singleton<string>('list');
    container
      .register(LIST, { useFactory: (db) => db, deps: [DB], multi: true })
      .register(SERVICE, (resolver) => part('service')(...resolver.getAll(LIST)));
  },
  byName: ({ container, SERVICE, part }) =>
    container.register(SERVICE, {
      useFactory: ({ db }: { db: string }) => part('service')(db),
      deps: byName,
    }),
  'an assisted factory': ({ container, SERVICE, DB, part }) => {
    const MAKE = Token.singleton<() => string>('make');
    container
      .register(MAKE, { useAssisted: (db: string) => db, deps: [DB] })
      .register(SERVICE, { useFactory: (make) => part('service')(make()), deps: [MAKE] });
  },
  'a resource': ({ container, SERVICE, DB, part }) =>
    container.register(SERVICE, {
      deps: [DB],
      async *useResource(db) {
        const service = part('service')(db);
        yield service;
        service.dispose();
      },
    }),
  'a resolver': ({ container, SERVICE, DB, part }) =>
    container.register(SERVICE, ({ get }) => part('service')(get(DB))),
  'tryGet on a resolver': ({ container, SERVICE, DB, part }) =>
    container.register(SERVICE, ({ tryGet }) => part('service')(tryGet(DB))),
  'a resolver after an await': ({ container, SERVICE, DB, part }) =>
    container.register(SERVICE, async (resolver) => {
      await turn();
      return part('service')(await resolver.getAsync(DB));
    }),
  'inject() in a field': ({ container, SERVICE, DB, part }) => {
    class Reader {
      db = inject(DB);
    }
    container
      .register(Reader)
      .register(SERVICE, { useFactory: ({ db }) => part('service')(db), deps: [Reader] });
  },
  'an @Inject field': ({ container, SERVICE, DB, part }) => {
    class Reader {
      declare db: string;
    }
    Inject(DB)(Reader.prototype, 'db');
    injectable(Reader);
    container.register(SERVICE, { useFactory: ({ db }) => part('service')(db), deps: [Reader] });
  },
  'a marked class that is not registered': ({ container, SERVICE, DB, part }) => {
    class Reader {
      constructor(readonly db: string) {}
    }
    singleton({ deps: [DB] })(Reader);
    container.register(SERVICE, { useFactory: ({ db }) => part('service')(db), deps: [Reader] });
  },
  'an injected function': ({ container, SERVICE, DB, part }) => {
    const read = inject([DB], (db) => db);
    container.register(SERVICE, () => part('service')(read()));
  },
  'an async injected function': ({ container, SERVICE, DB, part }) => {
    const read = inject([DB], async (db) => db);
    container.register(SERVICE, async () => part('service')(await read()));
  },
  'create()': ({ container, SERVICE, DB, part }) => {
    class Reader {
      constructor(readonly db: string) {}
    }
    container.register(SERVICE, ({ create }) => part('service')(create(Reader, { deps: [DB] }).db));
  },
  'the first of two create() calls for one class': ({ container, SERVICE, DB, MAIL, part }) => {
    class Reader {
      constructor(readonly source: string) {}
    }
    container.register(SERVICE, ({ create }) => {
      const { source } = create(Reader, { deps: [DB] });
      create(Reader, { deps: [MAIL] });
      return part('service')(source);
    });
  },
  'a closure over the container': ({ container, SERVICE, DB, part }) =>
    container.register(SERVICE, () => part('service')(container.get(DB))),
  'a closure over the container, after an await': ({ container, SERVICE, DB, part }) =>
    container.register(SERVICE, async () => {
      await turn();
      return part('service')(container.get(DB));
    }),
  'a closure that finds a singleton already built': ({ container, SERVICE, REPO, part }) => {
    container.get(REPO);
    container.register(SERVICE, async () => {
      await turn();
      return part('service')(container.get(REPO).deps[0]);
    });
  },
  'a closure that also asks another container for the key': ({ container, SERVICE, DB, part }) => {
    const other = new Container().register(DB, { useValue: 'other' });
    container.register(SERVICE, () => {
      const db = container.get(DB);
      other.get(DB);
      return part('service')(db);
    });
  },
  'a scope that the factory opens': ({ container, SERVICE, DB, part }) => {
    const TX = Token.scoped<string>('tx');
    container
      .register(TX, { useFactory: (db) => db, deps: [DB] })
      .register(SERVICE, async () => part('service')(await container.runInScope(() => inject(TX))));
  },
};

describe.each(forms)('%s', (_form, under) => {
  describe.each(Object.entries(routes))('finds a dependent through %s', (_route, wire) => {
    test('that is already built', async () => {
      const app = createApp();
      const { container, SERVICE, DB, disposed } = app;
      wire(app);
      const original = await container.getAsync(SERVICE);

      await under(container, DB, 'mock', async () => {
        const fresh = await container.getAsync(SERVICE);
        expect(fresh.label).toBe('service(mock)');
        expect(container.get(SERVICE)).toBe(fresh);
        expect(disposed).toEqual([]);
      });

      expect(container.get(SERVICE)).toBe(original);
      expect(disposed.filter((label) => label !== 'repo(mock)')).toEqual(['service(mock)']);
    });

    test('that is first built under the override', async () => {
      const app = createApp();
      const { container, SERVICE, DB } = app;
      wire(app);

      const fresh = await under(container, DB, 'mock', () => container.getAsync(SERVICE));

      expect([fresh.label, fresh.disposals]).toEqual(['service(mock)', 1]);
      expect((await container.getAsync(SERVICE)).label).toBe('service(db)');
    });
  });

  test('rebuilds the dependents and nothing else', async () => {
    const { container, DB, MAIL, API, REPO, CLOCK, built } = createApp();
    await container.start();
    const [repo, clock] = [container.get(REPO), container.get(CLOCK)];
    built.length = 0;

    await under(container, MAIL, 'mock', () => {
      expect(container.get(API).deps[0]).toBe(repo);
      expect(container.get(CLOCK)).toBe(clock);
      expect(container.get(DB)).toBe('db');
    });

    expect(built).toEqual(['api(repo(db),mock)']);
  });

  test('keeps an unrelated singleton that was first built meanwhile', async () => {
    const { container, MAIL, API, REPO, disposed } = createApp();
    const api = await under(container, MAIL, 'mock', () => container.get(API));
    expect(container.get(REPO)).toBe(api.deps[0]);
    expect(disposed).toEqual(['api(repo(db),mock)']);
    await container.dispose();
    expect(disposed).toEqual(['api(repo(db),mock)', 'repo(db)']);
  });

  test('builds nothing until something is asked for', async () => {
    const { container, DB, API, built, disposed } = createApp();
    container.get(API);
    built.length = 0;
    await under(container, DB, 'mock', turn);
    expect([built, disposed]).toEqual([[], []]);
  });

  test('never builds what only the replaced provider needs', async () => {
    const { container, REPO, API, built } = createApp();
    await under(container, REPO, 'mock', () => container.start());
    expect(built).toEqual(['api(mock,mail)', 'clock()']);
    expect(container.get(API).label).toBe('api(repo(db),mail)');
  });

  test('does not rebuild for a key that is hidden behind another override', async () => {
    const { container, DB, REPO, API } = createApp();
    await under(container, REPO, 'mock', async () => {
      const api = container.get(API);
      await under(container, DB, 'hidden', () => expect(container.get(API)).toBe(api));
      expect(api.disposals).toBe(0);
    });
  });

  test('rebuilds a decorator, and keeps the instance inside it', async () => {
    const { container, MAIL, CLOCK, part, disposed } = createApp();
    container.decorate(CLOCK, part('wrapper'), [MAIL]);
    const original = container.get(CLOCK);
    const fresh = await under(container, MAIL, 'mock', () => container.get(CLOCK));
    expect(fresh.deps[0]).toBe(original.deps[0]);
    expect(disposed).toEqual(['wrapper(clock(),mock)']);
  });

  test('gives the mock undecorated and unchecked', async () => {
    const PORT = new Token<number>('port', { check: (value): value is number => value === 80 });
    const container = new Container()
      .register(PORT, { useValue: 80 })
      .decorate(PORT, (port) => port);
    expect(await under(container, PORT, -1, () => container.get(PORT))).toBe(-1);
  });

  test('replaces an alias without touching its target', async () => {
    const { container, DB } = createApp();
    const ALIAS = new Token<string>('alias');
    container.register(ALIAS, { useExisting: DB });
    const seen = await under(container, ALIAS, 'mock', () => [
      container.get(ALIAS),
      container.get(DB),
    ]);
    expect(seen).toEqual(['mock', 'db']);
  });

  test.each([undefined, null, 0, '', false])('injects and caches %j', async (value) => {
    const { container, DB } = createApp();
    const ECHO = Token.singleton<unknown>('echo');
    let runs = 0;
    container.register(ECHO, { useFactory: (db) => (runs++, db), deps: [DB] }).get(ECHO);
    const seen = await under(container, DB, value, () => [
      container.get(ECHO),
      container.get(ECHO),
    ]);
    expect([seen, runs]).toEqual([[value, value], 2]);
  });

  test.each([
    ['a thenable that never settles', { then() {} }],
    ['a promise', new Promise(() => {})],
    ['a Proxy that answers everything', new Proxy({}, { get: () => () => {} })],
  ])('injects %s as it is', async (_name, mock) => {
    const { container, DB } = createApp();
    const BOX = Token.singleton<{ db: unknown }>('box');
    container.register(BOX, { useFactory: async (db) => ({ db }), deps: [DB] });
    const same = await under(container, DB, mock, async () => [
      (await container.getAsync(BOX)).db === mock,
      container.get(DB) === (mock as unknown),
    ]);
    expect(same).toEqual([true, true]);
  });

  test('makes an async provider available to get', async () => {
    const { container, DB, API } = createApp();
    container.register(DB, { useFactory: async () => 'db', replace: true });
    const api = await under(container, DB, 'mock', () => container.get(API));
    expect(api.label).toBe('api(repo(mock),mail)');
  });

  test('breaks a cycle that runs through the key', async () => {
    const { container, DB, API } = createApp();
    container.register(DB, { useFactory: (api) => api.label, deps: [API], replace: true });
    await under(container, DB, 'mock', () => {
      container.validate();
      expect(container.get(API).label).toBe('api(repo(mock),mail)');
    });
    expect(() => container.get(API)).toThrow('api -> repo -> db -> api');
  });

  describe('of a key with no provider', () => {
    const FLAG = new Token<string>('flag');

    test('satisfies has, tryGet and validate while it lasts', async () => {
      const { container, SERVICE, part } = createApp();
      container.register(SERVICE, { useFactory: part('service'), deps: [FLAG] });
      await under(container, FLAG, 'on', async () => {
        await container.start();
        expect([container.has(FLAG), container.tryGet(FLAG)]).toEqual([true, 'on']);
        expect(container.get(SERVICE).label).toBe('service(on)');
      });
      expect([container.has(FLAG), container.tryGet(FLAG)]).toEqual([false, undefined]);
      expect(() => container.get(SERVICE)).toThrow('service -> flag');
    });

    test.each<[string, (resolver: Resolver) => unknown]>([
      ['tryGet', ({ tryGet }) => tryGet(FLAG)],
      ['has', ({ has }) => (has(FLAG) ? 'on' : undefined)],
      ['optional()', () => inject(optional(FLAG))],
    ])('reaches a singleton that found nothing with %s', async (_name, read) => {
      const { container, SERVICE, part } = createApp();
      const original = container
        .register(SERVICE, (resolver) => part('service')(read(resolver)))
        .get(SERVICE);
      const fresh = await under(container, FLAG, 'on', () => container.get(SERVICE));
      expect([original.label, fresh.label]).toEqual(['service()', 'service(on)']);
    });

    test('holds when the key is registered meanwhile', async () => {
      const container = new Container();
      await under(container, FLAG, 'mock', () => {
        container.install(
          defineModule('flags', (c) => void c.register(FLAG, { useValue: 'real' })),
        );
        expect(container.get(FLAG)).toBe('mock');
      });
      expect(container.get(FLAG)).toBe('real');
    });
  });

  describe('of a multi key', () => {
    function withPlugins() {
      const app = createApp();
      const PLUGIN = Token.singleton<Part>('plugin');
      app.container
        .register(PLUGIN, { useFactory: app.part('a'), deps: [app.DB], multi: true })
        .register(PLUGIN, { useFactory: app.part('b'), deps: [], multi: true })
        .register(app.SERVICE, {
          useFactory: (list) => app.part('service')(...list),
          deps: [all(PLUGIN)],
        });
      return { ...app, PLUGIN };
    }

    test.each([[['x', 'y', 'z']], [[]]])('gives the whole array: %j', async (mocks) => {
      const { container, PLUGIN, SERVICE } = withPlugins();
      const original = container.get(SERVICE);
      await under(container, PLUGIN, mocks, async () => {
        expect(container.getAll(PLUGIN)).toEqual(mocks);
        expect(await container.getAllAsync(PLUGIN)).toEqual(mocks);
        expect(container.get(SERVICE).deps).toEqual(mocks);
      });
      expect(container.get(SERVICE)).toBe(original);
    });

    test('covers what a child appends', async () => {
      const { container, PLUGIN, part } = withPlugins();
      const child = container
        .createChild()
        .register(PLUGIN, { useFactory: part('c'), deps: [], multi: true });
      expect(await under(container, PLUGIN, ['x'], () => child.getAll(PLUGIN))).toEqual(['x']);
    });

    test('rebuilds only the members that depend on another key', async () => {
      const { container, PLUGIN, DB, disposed } = withPlugins();
      const [, b] = container.getAll(PLUGIN);
      const fresh = await under(container, DB, 'mock', () => container.getAll(PLUGIN));
      expect(fresh[1]).toBe(b);
      expect(disposed).toEqual(['a(mock)']);
    });

    test('fills a list that has no member', async () => {
      const { container, SERVICE, part } = createApp();
      const HOOK = new Token<string>('hook');
      container
        .register(SERVICE, { useFactory: (hooks) => part('service')(...hooks), deps: [all(HOOK)] })
        .get(SERVICE);
      const fresh = await under(container, HOOK, ['x', 'y'], () => container.get(SERVICE));
      expect(fresh.label).toBe('service(x,y)');
    });

    test('keeps getAll an array when the mock is a single value', async () => {
      const { container, PLUGIN } = withPlugins();
      const NONE = new Token<string>('none');
      expect(await under(container, PLUGIN, 'x', () => container.getAll(PLUGIN))).toEqual(['x']);
      expect(await under(container, NONE, 'x', () => container.getAll(NONE))).toEqual(['x']);
    });

    test('still refuses get', async () => {
      const { container, PLUGIN } = withPlugins();
      await expect(
        under(container, PLUGIN, ['x'], () => container.get(PLUGIN)),
      ).rejects.toMatchObject({ code: 'MISSING_PROVIDER' });
    });
  });

  describe('and lazy edges', () => {
    test('rebuilds the holder, so that what it remembers goes with the override', async () => {
      const { container, DB, REPO } = createApp();
      const MEMO = Token.singleton<() => Part>('memo');
      container.register(MEMO, {
        deps: [lazy(REPO)],
        useFactory(getRepo) {
          let repo: Part | undefined;
          return () => (repo ??= getRepo());
        },
      });
      const original = container.get(MEMO);
      expect((await under(container, DB, 'mock', () => container.get(MEMO)())).label).toBe(
        'repo(mock)',
      );
      expect(container.get(MEMO)).toBe(original);
      expect(original().label).toBe('repo(db)');
    });

    test('rebuilds both ends of a lazy cycle', async () => {
      const { container, DB, SERVICE, part, disposed } = createApp();
      const PEER = Token.singleton<{ service: () => Part }>('peer');
      container
        .register(PEER, { useFactory: (service) => ({ service }), deps: [lazy(SERVICE)] })
        .register(SERVICE, { useFactory: (_peer, db) => part('service')(db), deps: [PEER, DB] });
      const peer = container.get(PEER);
      peer.service();
      await under(container, DB, 'mock', () => {
        expect(container.get(PEER)).not.toBe(peer);
        expect(container.get(PEER).service()).toBe(container.get(SERVICE));
      });
      expect(disposed).toEqual(['service(mock)']);
    });

    test.each(['singleton', 'transient'] as const)(
      'switches a stand-in for a %s that is already handed out',
      async (lifetime) => {
        const { container, DB, SERVICE, part } = createApp();
        container.register(SERVICE, { useFactory: part('service'), deps: [DB], lifetime });
        const proxy = inject([lazyProxy(SERVICE)], (service) => service, { container })();
        const { deps } = proxy;
        expect(await under(container, DB, 'mock', () => proxy.label)).toBe('service(mock)');
        expect(proxy.deps).toBe(deps);
      },
    );
  });

  describe('and create()', () => {
    class Report {
      constructor(
        readonly db: string,
        readonly repo: Part,
      ) {}
    }

    test('reaches the instance and its shared dependencies', async () => {
      const { container, DB, REPO } = createApp();
      const report = await under(container, DB, 'mock', () =>
        container.create(Report, { deps: [DB, REPO] }),
      );
      expect([report.db, report.repo.label]).toEqual(['mock', 'repo(mock)']);
    });

    test('still builds a new instance of a class that is overridden', async () => {
      const { container, DB, REPO } = createApp();
      const report = await under(container, Report, 'mock', () =>
        container.create(Report, { deps: [DB, REPO] }),
      );
      expect(report).toBeInstanceOf(Report);
    });
  });

  describe('on a graph that has run thousands of times', () => {
    const heat = (fn: () => unknown) => {
      for (let i = 0; i < 2000; i++) fn();
    };

    test('takes effect at once, and leaves no trace', async () => {
      const { container, DB, REPO, API } = createApp();
      class Handler {
        readonly db = inject(DB);
        constructor(readonly repo: Part) {}
      }
      container.register(Handler, { deps: [REPO] });
      const read = () => {
        const { db, repo } = container.get(Handler);
        return `${db} ${repo.label} ${container.get(API).label}`;
      };
      for (const mock of ['one', 'two']) {
        heat(read);
        await under(container, DB, mock, () => {
          const seen = new Set<string>();
          heat(() => seen.add(read()));
          expect([...seen]).toEqual([`${mock} repo(${mock}) api(repo(${mock}),mail)`]);
        });
        expect(read()).toBe('db repo(db) api(repo(db),mail)');
      }
    });

    test('reaches a scoped instance whose only edge was made at run time', async () => {
      const { container, DB, part, disposed } = createApp();
      const UNIT = Token.scoped<Part>('unit');
      let readsDb = false;
      container.register(UNIT, {
        useFactory: () => part('unit')(readsDb ? inject(DB) : ''),
        deps: [],
      });
      heat(() => {
        const scope = container.createScope();
        scope.get(UNIT);
        scope.disposeSync();
      });
      readsDb = true;
      disposed.length = 0;
      const scope = container.createScope();
      const original = scope.get(UNIT);
      await under(container, DB, 'mock', () => scope.get(UNIT));
      expect(disposed).toEqual(['unit(mock)']);
      expect(scope.get(UNIT)).toBe(original);
    });

    test('reaches an injected function', async () => {
      const { container, DB, REPO } = createApp();
      const read = inject([REPO], (repo) => repo.label, { container });
      const readLater = inject([REPO], async (repo) => repo.label, { container });
      heat(read);
      heat(readLater);
      expect(await under(container, DB, 'mock', async () => [read(), await readLater()])).toEqual([
        'repo(mock)',
        'repo(mock)',
      ]);
      expect([read(), await readLater()]).toEqual(['repo(db)', 'repo(db)']);
    });
  });

  test('rebuilds 40 layers, each depending on the whole layer below, once each', async () => {
    const { container, DB } = createApp();
    let runs = 0;
    let below: Token<string>[] = [DB];
    for (let depth = 0; depth < 40; depth++) {
      const deps = below;
      below = [0, 1, 2].map((i) => Token.singleton<string>(`${depth}.${i}`));
      for (const key of below)
        container.register(key, { useFactory: (...values) => (runs++, values[0]!), deps });
    }
    await container.start();
    runs = 0;
    const top = await under(container, DB, 'mock', () => below.map((key) => container.get(key)));
    expect([top, runs]).toEqual([['mock', 'mock', 'mock'], 120]);
  });
});

describe('an override, and edges that only a run has shown:', () => {
  test('reaches a singleton through each key that it asked another container for', () => {
    const { container, DB, MAIL, SERVICE, part } = createApp();
    const outer = new Container().register(SERVICE, () =>
      part('service')(container.get(DB), container.get(MAIL)),
    );
    const label = () => outer.get(SERVICE).label;
    expect(label()).toBe('service(db,mail)');
    expect(overrideDependency(DB, 'mock', label)).toBe('service(mock,mail)');
    expect(overrideDependency(MAIL, 'mock', label)).toBe('service(db,mock)');
  });

  test('reaches a singleton through what a class that it created has injected', () => {
    const { container, DB, SERVICE, part } = createApp();
    class Report {
      db = inject(DB);
    }
    container.register(SERVICE, (r) => part('service')(r.create(Report).db)).get(SERVICE);
    expect(overrideDependency(DB, 'mock', () => container.get(SERVICE).label)).toBe(
      'service(mock)',
    );
  });

  test('of a class leaves alone a singleton that only created it', () => {
    const { container, SERVICE, part } = createApp();
    class Report {}
    const answer = inject([], () => 42, { container });
    const service = container
      .register(SERVICE, (r) => part('service')(r.create(Report), answer()))
      .get(SERVICE);
    expect(overrideDependency(Report, {}, () => container.get(SERVICE))).toBe(service);
  });

  test('reaches the singletons built before and after a provider was replaced', () => {
    const { container, DB, MAIL, SERVICE, part } = createApp();
    const [SOURCE, READER] = [new Token<string>('source'), new Token<string>('reader')];
    const LATER = Token.singleton<Part>('later');
    container
      .register(SOURCE, { useFactory: (db) => db, deps: [DB] })
      .register(READER, (r) => r.get(SOURCE))
      .register(SERVICE, { useFactory: part('service'), deps: [READER] })
      .register(LATER, { useFactory: part('later'), deps: [READER] })
      .get(SERVICE);
    container
      .register(SOURCE, { useFactory: (mail) => mail, deps: [MAIL], replace: true })
      .get(LATER);
    expect(overrideDependency(MAIL, 'mock', () => container.get(LATER).label)).toBe('later(mock)');
    expect(overrideDependency(DB, 'mock', () => container.get(SERVICE).label)).not.toBe(
      'service(db)',
    );
  });
});
