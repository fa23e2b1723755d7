import { describe, expect, it, vi } from 'vitest';
import { Container, inject, lazy, lazyProxy, type Token } from 'tenon-di';
import { asyncFault, fault, thrownBy } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { answersEverything, closing, holding, tokens } from '../support/wiring.js';

const { db, repo, cache, pool, server } = tokens('singleton');
const { tx, cart } = tokens('scoped');
const { part, app } = tokens();

/** Builds `keys` in that order, and disposes the container. */
async function useAndDispose(c: Container, ...keys: Token<unknown>[]): Promise<void> {
  for (const key of keys) c.get(key);
  await c.dispose();
}

describe('the order of disposal', () => {
  it('is last built first, and leaves out what was never built', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(repo, closing(log, 'repo', db))
      .register(cache, closing(log, 'cache'))
      .register(pool, closing(log, 'pool'))
      .register(db, closing(log, 'db'));
    await useAndDispose(c, cache, repo);
    expect(log).toEqual(['repo', 'db', 'cache']);
  });

  it('counts an async instance from when it was finished', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(repo, {
        useFactory: (r) => turn().then(() => [r.get(db)]),
        dispose: () => log.push('repo'),
      })
      .register(db, closing(log, 'db'));
    await c.getAsync(repo);
    await c.dispose();
    expect(log).toEqual(['repo', 'db']);
  });

  it.each([
    ['promise', (slow: Promise<void>) => slow],
    ['thenable', (slow: Promise<void>) => ({ then: slow.then.bind(slow) })],
  ])("waits for each disposer's %s before the next", async (_, wrap) => {
    const [log, slow] = [[] as string[], gate()];
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(repo, { ...holding(db), dispose: () => (log.push('repo'), wrap(slow)) });
    const ended = useAndDispose(c, repo);
    expect([await isWaiting(ended), log]).toEqual([true, ['repo']]);
    slow.open();
    await ended;
    expect(log).toEqual(['repo', 'db']);
  });

  it('takes open scopes and children first, the newest and the innermost leading', async () => {
    const log: string[] = [];
    const c = new Container().register(db, closing(log, 'db'));
    c.register(tx, {
      useFactory: () => c.currentScope!.name,
      dispose: (name) => log.push(`${name}`),
    });
    const outer = c.createScope('outer');
    const inner = outer.createScope('inner');
    const child = c.createChild().register(cache, closing(log, 'child'));
    const newest = c.createScope('newest');
    child.get(cache);
    for (const scope of [newest, inner, outer]) scope.get(tx);
    await useAndDispose(c, db);
    expect(log).toEqual(['newest', 'child', 'inner', 'outer', 'db']);
  });
});

describe('the holder of a lazy edge', () => {
  type Get = () => unknown;
  const lazily = (log: string[], name: string, key: Token<unknown>) => ({
    ...closing(log, name),
    useFactory: (get: Get) => get,
    deps: [lazy(key)] as const,
  });

  it.each([
    ['lazy', { useFactory: (get: Get) => get, deps: [lazy(db)] }],
    [
      'lazyProxy',
      { useFactory: (it: object) => () => 'held' in it, deps: [lazyProxy(db as Token<object>)] },
    ],
    ['inject(lazy)', { useFactory: () => inject(lazy(db)) }],
    ['a transient', { useFactory: (get: Get) => get, deps: [part] }],
    ['an alias', { useFactory: (get: Get) => get, deps: [lazy(app)] }],
  ])('through %s goes before a target that was built later', async (_, provider) => {
    const log: string[] = [];
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(part, { useFactory: (get) => get, deps: [lazy(db)] })
      .register(app, { useExisting: db })
      .register(repo, { ...provider, dispose: (use: Get) => (use(), log.push('repo')) } as never);
    (c.get(repo) as Get)();
    await c.dispose();
    expect(log).toEqual(['repo', 'db']);
  });

  it('goes before what the target was built from, and moves nothing else', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(repo, lazily(log, 'repo', db))
      .register(cache, closing(log, 'cache'))
      .register(server, closing(log, 'server'))
      .register(pool, closing(log, 'pool'))
      .register(db, closing(log, 'db', pool));
    await useAndDispose(c, repo, cache, db, server);
    expect(log).toEqual(['server', 'cache', 'repo', 'db', 'pool']);
  });

  it('goes first along a chain of lazy edges', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(repo, lazily(log, 'repo', db))
      .register(db, lazily(log, 'db', pool))
      .register(pool, closing(log, 'pool'));
    await useAndDispose(c, repo, db, pool);
    expect(log).toEqual(['repo', 'db', 'pool']);
  });

  it('goes after a target that depends on it', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(repo, lazily(log, 'repo', db))
      .register(db, closing(log, 'db', repo));
    await useAndDispose(c, db);
    expect(log).toEqual(['db', 'repo']);
  });

  it('goes before its target in a scope', async () => {
    const log: string[] = [];
    await new Container()
      .register(cart, lazily(log, 'cart', tx))
      .register(tx, closing(log, 'tx'))
      .runInScope((scope) => (scope.get(cart) as Get)());
    expect(log).toEqual(['cart', 'tx']);
  });

  it('may be the first to use the target from its disposer, which then goes next', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(pool, closing(log, 'pool'))
      .register(db, closing(log, 'db', pool))
      .register(repo, {
        ...lazily(log, 'repo', db),
        dispose: (get) => ((get as Get)(), log.push('repo')),
      });
    await useAndDispose(c, pool, repo);
    expect(log).toEqual(['repo', 'db', 'pool']);
  });
});

describe('a disposer', () => {
  it('may use what is not yet disposed, after an await too', async () => {
    const seen: unknown[] = [];
    const c = new Container()
      .register(db, { useFactory: () => 'db', dispose() {} })
      .register(pool, async () => 'pool');
    c.register(repo, {
      ...holding(db),
      async dispose() {
        await turn();
        seen.push(c.get(db), await c.getAsync(pool), await c.runInScope(() => 'scope'));
      },
    });
    await useAndDispose(c, repo);
    expect(seen).toEqual(['db', 'pool', 'scope']);
  });

  it.each(['singleton', 'scoped'] as const)(
    'neither gets nor rebuilds a disposed %s',
    async (lifetime) => {
      const make = vi.fn();
      let message = '';
      const c = new Container().register(part, { useFactory: make, lifetime, dispose() {} });
      c.register(app, {
        ...holding(),
        lifetime,
        dispose: () => ({ message } = thrownBy(() => c.get(part))),
      });
      await c.runInScope(() => [c.get(app), c.get(part)]);
      await c.dispose();
      expect(message).toMatch(/^The instance is disposed\.\n {2}Path: part\n/);
      expect(make).toHaveBeenCalledTimes(1);
    },
  );

  it("sees its own instance's scope, not that of whoever disposes it", async () => {
    const seen: unknown[] = [];
    const c = new Container();
    const looks = { ...holding(), dispose: () => seen.push(c.currentScope?.name) };
    c.register(tx, looks).register(db, looks).get(db);
    c.createScope('own').get(tx);
    await c.createScope('other').run(() => c.dispose());
    expect(seen).toEqual(['own', undefined]);
  });

  it('loses its right of way once it has returned', async () => {
    const slow = gate();
    let late!: Promise<string>;
    const c = new Container().register(db, { ...holding(), dispose: () => slow });
    c.register(repo, {
      ...holding(db),
      dispose: () => void (late = turn().then(() => fault(() => c.get(db)))),
    });
    const ended = useAndDispose(c, repo);
    expect(await late).toBe('DISPOSED');
    slow.open();
    await ended;
  });

  it('of another container has no right of way', async () => {
    const slow = gate();
    const first = new Container().register(db, { ...holding(), dispose: () => slow });
    const ended = useAndDispose(first, db);
    let found = '';
    const dispose = () => (found = fault(() => first.get(db)));
    await useAndDispose(new Container().register(db, { ...holding(), dispose }), db);
    slow.open();
    await ended;
    expect(found).toBe('DISPOSED');
  });
});

describe('what is disposed', () => {
  const METHODS = [Symbol.asyncDispose, Symbol.dispose, 'dispose', 'close'];

  it.each([0, 1, 2, 3])(
    'is the first of the methods from number %i on, but never close',
    async (from) => {
      const calls: unknown[] = [];
      class Service {}
      for (const name of METHODS.slice(from)) {
        Reflect.set(Service.prototype, name, function (this: unknown, ...args: unknown[]) {
          calls.push([name, this instanceof Service, args]);
        });
      }
      const c = new Container().register(db, Service).register(tx, Service);
      await c.runInScope(() => c.get(tx));
      await useAndDispose(c, db);
      expect(calls).toEqual(from < 3 ? Array(2).fill([METHODS[from], true, []]) : []);
    },
  );

  it('uses the dispose option in place of the method', async () => {
    const [value, dispose] = [{ dispose: vi.fn() }, vi.fn()];
    await useAndDispose(new Container().register(db, { useFactory: () => value, dispose }), db);
    expect(dispose.mock.calls).toEqual([[value, { completed: false, error: undefined }]]);
    expect(value.dispose).not.toHaveBeenCalled();
  });

  it('runs the option once per construction, even for one object', async () => {
    const [connection, dispose] = [{}, vi.fn()];
    const c = new Container().register(tx, { useFactory: () => connection, dispose });
    for (let i = 0; i < 3; i++) await c.runInScope(() => [c.get(tx), c.get(tx)]);
    expect(dispose).toHaveBeenCalledTimes(3);
  });

  it.each([
    ['its method', (value: object) => ({ useFactory: () => value }), 1],
    ['an option', (value: object) => ({ useFactory: () => value, dispose() {} }), 0],
    ['dispose: false', (value: object) => ({ useFactory: () => value, dispose: false }), 0],
    ['useValue', (useValue: object) => ({ useValue }), 0],
    ['a resource', (value: object) => ({ useResource: () => [value].values() }), 0],
  ])(
    'is left to the first provider, with %s, however many keys lead to it',
    async (_, provide, times) => {
      const value = { dispose: vi.fn() };
      const passOn = { useFactory: (it: unknown) => it, deps: [db] } as const;
      const c = new Container()
        .register(db, provide(value) as never)
        .register(repo, passOn)
        .register(tx, passOn)
        .register(cart, {
          useClass: class {
            constructor() {
              return value;
            }
          },
        })
        .register(app, { useExisting: db });
      const child = c.createChild().register(cache, passOn);
      for (let i = 0; i < 2; i++) await c.runInScope(() => [c.get(tx), c.get(cart)]);
      await useAndDispose(child, cache);
      expect(value.dispose).not.toHaveBeenCalled();
      await useAndDispose(c, repo, app);
      expect(value.dispose).toHaveBeenCalledTimes(times);
    },
  );

  it('leaves a useValue alone, though a factory gives it first', async () => {
    const value = { dispose: vi.fn() };
    const c = new Container().register(app, { useValue: value }).register(db, () => value);
    await useAndDispose(c, db, app);
    expect(value.dispose).not.toHaveBeenCalled();
  });

  it('includes a useValue with a dispose option, once, asked for or not', async () => {
    const log: unknown[] = [];
    const dispose = (value: unknown) => log.push(value);
    const c = new Container()
      .register(part, { useValue: 'unused', dispose })
      .register(app, { useValue: 'used', dispose })
      .register(db, { useFactory: () => 'dependent', deps: [app], dispose });
    await useAndDispose(c, db);
    expect(log).toEqual(['dependent', 'used', 'unused']);
  });

  it('includes a function with a dispose method, and no dispose that is not a function', async () => {
    const callable = Object.assign(() => {}, { dispose: vi.fn() });
    const c = new Container()
      .register(db, () => callable)
      .register(repo, () => ({ dispose: true }));
    await useAndDispose(c, db, repo);
    expect(callable.dispose).toHaveBeenCalledTimes(1);
  });

  it('does not hang on a Proxy that answers everything', async () => {
    const c = new Container().register(db, answersEverything);
    expect(await isWaiting(useAndDispose(c, db))).toBe(false);
  });
});

describe('a transient', () => {
  it('with only a dispose method is not retained', async () => {
    const dispose = vi.fn();
    const c = new Container().register(part, () => ({ dispose })).register(db, holding(part));
    await c.runInScope(() => c.get(part));
    await useAndDispose(c, part, db);
    expect(dispose).not.toHaveBeenCalled();
  });

  it('with a dispose option belongs to the scope or the singleton that it was built for', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(part, closing(log, 'part'))
      .register(db, closing(log, 'db', part))
      .register(app, { ...closing(log, 'session', part), scope: 'session' });
    const session = c.createScope('session');
    await session.runInScope('request', () => [c.get(part), c.get(db), c.get(app), c.get(part)]);
    expect(log.splice(0)).toEqual(['part', 'part']);
    await session.dispose();
    expect(log.splice(0)).toEqual(['session', 'part']);
    await c.dispose();
    expect(log).toEqual(['db', 'part']);
  });

  it('with a dispose option and no owner is refused before it is built', () => {
    const make = vi.fn();
    const c = new Container()
      .register(part, { useFactory: make, dispose() {} })
      .register(app, holding(part));
    expect(thrownBy(() => c.get(app)).message).toMatchInlineSnapshot(`
      "part is a transient that needs disposing, and nothing here would own it.
        Path: app -> part
        Fix: Ask for it inside container.runInScope(fn), or from a scope. To share one instance, give it lifetime: 'singleton'."
    `);
    expect(make).not.toHaveBeenCalled();
    c.createScope().get(app);
    expect(fault(() => c.get(app))).toBe('NO_SCOPE: app -> part');
  });

  it('that is borrowed needs no owner', () => {
    expect(new Container().register(part, { useFactory: () => 1, dispose: false }).get(part)).toBe(
      1,
    );
  });

  it('with a dispose option is refused in an ambient scope that has ended', async () => {
    const make = vi.fn();
    const c = new Container().register(part, { useFactory: make, dispose() {} });
    await c.createScope().run(async (scope) => {
      await scope.dispose();
      expect(await asyncFault(c.getAsync(part))).toBe('DISPOSED');
    });
    expect(make).not.toHaveBeenCalled();
  });
});

describe('using', () => {
  it('disposes scopes and containers at the end of the block', async () => {
    const log: string[] = [];
    {
      await using c = new Container()
        .register(db, { ...holding(), dispose: () => turn().then(() => log.push('db')) })
        .register(tx, closing(log, 'tx', db));
      {
        using scope = c.createScope();
        scope.get(tx);
      }
      expect(log).toEqual(['tx']);
    }
    expect(log).toEqual(['tx', 'db']);
  });
});

describe('a value that has been disposed', () => {
  it('is not given to a later disposer', async () => {
    const seen: string[] = [];
    const c = new Container();
    c.register(db, { ...holding(), dispose: () => seen.push(fault(() => c.get(part))) }).get(db);
    c.register(part, { useValue: 1, dispose() {} }).get(part);
    await c.dispose();
    expect(seen).toEqual(['DISPOSED']);
  });
});

describe('a lazy target that was built late', () => {
  it('is disposed after its holder and before its own dependencies', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(server, closing(log, 'server', lazy(repo)))
      .register(repo, closing(log, 'repo', db))
      .register(db, closing(log, 'db'));
    await useAndDispose(c, server, repo);
    expect(log).toEqual(['server', 'repo', 'db']);
  });
});
