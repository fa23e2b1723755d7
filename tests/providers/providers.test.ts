import { runInNewContext } from 'node:vm';
import { describe, expect, it, vi } from 'vitest';
import { Container, Token, type Resolver } from 'tenon-di';
import { fault, thrownBy } from '../support/faults.js';
import { answersEverything, holding, tokens } from '../support/wiring.js';

const { a, b, app, absent } = tokens();
const LIFETIMES = ['singleton', 'scoped', 'transient'] as const;

describe('odd values', () => {
  describe.each([undefined, null, 0, '', false, NaN])('%s', (value) => {
    it('is given as a value', () => {
      const c = new Container().register(a, { useValue: value }).register(app, holding(a));
      expect([c.has(a), c.get(a), c.get(app)]).toEqual([true, value, { held: [value] }]);
    });

    it.each(['singleton', 'scoped'] as const)('is cached as a %s', async (lifetime) => {
      const [make, makeAsync] = [vi.fn(() => value), vi.fn(async () => value)];
      const c = new Container()
        .register(a, { useFactory: make, lifetime })
        .register(b, { useFactory: makeAsync, lifetime })
        .register(app, holding(a, b, a));
      for (const scope of [c.createScope(), c.createScope()]) {
        expect([scope.get(a), scope.get(a)]).toEqual([value, value]);
        expect(await scope.getAsync(app)).toEqual({ held: [value, value, value] });
        expect(scope.get(app)).toEqual({ held: [value, value, value] });
      }
      expect(make).toHaveBeenCalledTimes(lifetime === 'scoped' ? 2 : 1);
      expect(makeAsync).toHaveBeenCalledTimes(lifetime === 'scoped' ? 2 : 1);
    });
  });

  const thenables = {
    'a thenable that never settles': () => ({ then() {} }),
    'a Proxy that answers everything': answersEverything,
    'an imitation of a promise': () => Object.create(Promise.prototype),
    'a Proxy that throws on every read': () =>
      new Proxy({}, { get: (_, name) => expect.fail(String(name)) }),
  };

  describe.each(Object.entries(thenables))('%s', (_, make) => {
    it.each(['value', ...LIFETIMES] as const)('is injected untouched as a %s', async (lifetime) => {
      const value = make();
      const c = new Container()
        .register(
          a,
          lifetime === 'value' ? { useValue: value } : { useFactory: () => value, lifetime },
        )
        .register(b, async () => 1)
        .register(app, { useFactory: (it) => it === value, deps: [a, b] });
      await c.start();
      for (const scope of [c.createScope(), c.createScope()]) {
        expect(scope.get(a) === value).toBe(true);
        expect(await scope.getAsync(app)).toBe(true);
      }
      await c.dispose();
    });
  });

  it('leaves a promise given as a value unawaited', async () => {
    const promise = Promise.resolve(1);
    const c = new Container().register(a, { useValue: promise }).register(b, { useExisting: a });
    const { held } = (await c.register(app, holding(a, b)).getAsync(app)) as { held: unknown[] };
    expect([c.get(a), c.get(b), ...held].map((it) => it === promise)).not.toContain(false);
    expect(await c.getAsync(a)).toBe(1);
  });

  it('injects a thenable that had to wait for its own dependencies', async () => {
    const then = vi.fn();
    class Query {
      then = then;
    }
    const c = new Container()
      .register(b, async () => 1)
      .register(Query, { deps: [b], lifetime: 'singleton' })
      .register(a, { useFactory: () => ({ then }), deps: [b] })
      .register(app, holding(Query, a, Query));
    expect(await c.getAsync(app)).toEqual({ held: [{ then }, { then }, { then }] });
    expect(then).not.toHaveBeenCalled();
  });

  it('does not call a function or a class given as a value', () => {
    const c = new Container().register(a, { useValue: Map }).register(b, { useValue: parseInt });
    expect([c.get(a), c.get(b)]).toEqual([Map, parseInt]);
  });
});

describe('class providers', () => {
  class Plain {}
  class Base {
    constructor(readonly a: unknown) {}
  }

  it('may be given in full, alone, or as the key itself', () => {
    const c = new Container();
    expect(c.register(Plain)).toBe(c);
    c.register(a, Plain)
      .register(b, { useClass: Base, deps: [a] })
      .register(Base, { deps: [Plain], lifetime: 'singleton' });
    expect(c.get(b)).toStrictEqual(new Base(new Plain()));
    expect(c.get(Base)).toStrictEqual(new Base(new Plain()));
    expect(c.get(Base)).toBe(c.get(Base));
  });

  it('leave a parameter with a default value alone', () => {
    class Pool {
      constructor(readonly size = 10) {}
    }
    expect(new Container().register(Pool).get(Pool).size).toBe(10);
  });

  it("need deps for a base's constructor, unless they declare that they take none", () => {
    class Inherits extends Base {}
    class Own extends Base {
      constructor() {
        super('own');
      }
    }
    expect(fault(() => new Container().register(Inherits))).toBe('NOT_INJECTABLE');
    expect(new Container().register(Own, { deps: [] }).get(Own).a).toBe('own');
  });

  it('are not async for being promises', () => {
    class Deferred extends Promise<void> {
      constructor() {
        super(() => {});
      }
    }
    expect(new Container().register(Deferred, { deps: [] }).get(Deferred)).toBeInstanceOf(Deferred);
  });
});

describe('factory providers', () => {
  it('receive a resolver without deps, and nothing with empty deps', async () => {
    class Plain {}
    const c = new Container()
      .register(a, { useValue: 1 })
      .register(b, holding())
      .register(app, async (resolver: Resolver) => {
        const { get, getAsync, tryGet, getAll, getAllAsync, has, create, createAsync } = resolver;
        const now = [get(a), tryGet(absent), getAll(a), has(a), has(absent), create(Plain)];
        return [...now, await getAsync(a), await getAllAsync(a), await createAsync(Plain)];
      });
    expect(await c.getAsync(app)).toEqual([1, undefined, [1], true, false, {}, 1, [1], {}]);
    expect(c.get(b)).toEqual({ held: [] });
  });

  it('may be a plain function given alone', () => {
    const c = new Container().register(a, function make() {
      return new.target ? 'constructed' : 'called';
    });
    expect([c.get(a), c.get(a)]).toEqual(['called', 'called']);
  });

  it.each([
    ['this realm', () => Promise.resolve(1)],
    ['another realm', () => runInNewContext('Promise.resolve(1)')],
    ['a subclass', () => class extends Promise<number> {}.resolve(1)],
  ])('are async when they return a promise of %s', async (_, make) => {
    const c = new Container().register(a, make).register(app, holding(a));
    expect(fault(() => c.get(app))).toBe('ASYNC_PROVIDER: app -> a');
    expect(await c.getAsync(app)).toEqual({ held: [1] });
  });
});

describe('useExisting', () => {
  it.each(LIFETIMES)(
    'shares exactly as its %s target does, whatever its own lifetime',
    (lifetime) => {
      const alias = Token.singleton('alias');
      const c = new Container()
        .register(alias, { useExisting: a })
        .register(a, { ...holding(), lifetime });
      const scope = c.createScope();
      expect(scope.get(alias) === scope.get(a)).toBe(lifetime !== 'transient');
      expect(scope.get(alias) === c.createScope().get(alias)).toBe(lifetime === 'singleton');
    },
  );

  it('shows in the path, and waits for an async target', async () => {
    const c = new Container().register(b, { useExisting: a });
    expect(fault(() => c.get(b))).toBe('MISSING_PROVIDER: b -> a');
    expect(await c.register(a, async () => 1).getAsync(b)).toBe(1);
  });
});

describe('useAssisted', () => {
  const { pool } = tokens<(...rest: unknown[]) => unknown>();

  it('gives a function of the remaining parameters', async () => {
    const make = vi.fn(async () => 'db');
    const c = new Container()
      .register(a, make)
      .register(pool, { useAssisted: (...args: unknown[]) => args, deps: [a] });
    const open = await c.getAsync(pool);
    expect([open('users', 20), open()]).toEqual([['db', 'users', 20], ['db']]);
    expect(make).toHaveBeenCalledTimes(1);
  });

  it('constructs a class', () => {
    class Pool {
      constructor(
        readonly db: unknown,
        readonly size: unknown,
      ) {}
    }
    const c = new Container()
      .register(a, { useValue: 'db' })
      .register(pool, { useAssisted: Pool, deps: [a] });
    expect(c.get(pool)(20)).toStrictEqual(new Pool('db', 20));
  });
});

describe('registering a key twice', () => {
  it('is refused, and the first provider stays', () => {
    const c = new Container().register(a, { useValue: 1 });
    const error = thrownBy(() => c.register(a, { useValue: 2 }));
    expect(error.problems).toMatchObject([{ code: 'DUPLICATE_PROVIDER', chain: [a] }]);
    expect(error.message).toMatchInlineSnapshot(`
      "a is already registered.
        Fix: Pass replace: true to replace it, or multi: true on each provider to keep them all."
    `);
    expect(c.get(a)).toBe(1);
  });

  it.each([
    ['a value', { useValue: 1 }],
    ['a transient', { useFactory: () => 1 }],
    ['a scoped provider', { useFactory: () => 1, lifetime: 'scoped' }],
  ] as const)('replaces %s that has been used, for its dependents too', (_, provider) => {
    const c = new Container().register(a, provider).register(app, holding(a));
    expect(c.createScope().get(app)).toEqual({ held: [1] });
    c.register(a, { useValue: 2, replace: true });
    expect([c.get(a), c.get(app)]).toEqual([2, { held: [2] }]);
  });

  it('replaces a singleton only until it is built', () => {
    const singleton = (n: number) => ({
      useFactory: () => n,
      lifetime: 'singleton' as const,
      replace: true,
    });
    const c = new Container().register(a, singleton(1)).register(a, singleton(2));
    expect(c.get(a)).toBe(2);
    expect(thrownBy(() => c.register(a, singleton(3))).message).toMatchInlineSnapshot(`
      "Cannot replace a: its singleton is already built.
        Fix: Do so before its first use, or use container.override(key, value)."
    `);
    expect(c.get(a)).toBe(2);
  });

  it('does not replace a singleton that is being built, but does a transient', async () => {
    const c = new Container()
      .register(a, { useFactory: async () => 1, lifetime: 'singleton' })
      .register(b, async () => 1);
    const building = Promise.all([c.getAsync(a), c.getAsync(b)]);
    expect(fault(() => c.register(a, { useValue: 2, replace: true }))).toBe('DUPLICATE_PROVIDER');
    c.register(b, { useValue: 2, replace: true });
    expect([await building, c.get(b)]).toEqual([[1, 1], 2]);
  });
});

describe('a singleton whose construction has failed', () => {
  it('may still be replaced', () => {
    const c = new Container().register(a, { ...holding(absent), lifetime: 'singleton' });
    expect(fault(() => c.get(a))).toBe('MISSING_PROVIDER: a -> absent');
    expect(c.register(a, { useValue: 1, replace: true }).get(a)).toBe(1);
  });
});
