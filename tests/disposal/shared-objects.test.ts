import { describe, expect, it, vi } from 'vitest';
import { Container, lazyProxy, Token } from 'tenon-di';
import { turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const { conn, alias, other } = tokens('scoped');
const { db } = tokens('singleton');

describe('an object that a pool hands out again', () => {
  it.each<[string, (object: object) => object]>([
    ['nothing else', () => holding()],
    ['a dispose option', (object) => ({ useFactory: () => object, dispose() {} })],
    [
      'a resource',
      (object) => ({
        *useResource() {
          yield object;
        },
      }),
    ],
    ['a borrower', (object) => ({ useFactory: () => object, dispose: false })],
  ])('is disposed by each scope that takes it, after %s had it', async (_, earlier) => {
    const object = { dispose: vi.fn() };
    const c = new Container()
      .register(conn, () => object)
      .register(other, earlier(object) as never);
    await c.runInScope(() => c.get(other));
    for (let i = 0; i < 5; i++) await c.runInScope(() => c.get(conn));
    expect(object.dispose).toHaveBeenCalledTimes(5);
  });

  it('is new to a scope that gets it while its disposer is still running', async () => {
    let next: Promise<unknown> | undefined;
    const object = { dispose: vi.fn(() => ((next ??= c.runInScope(() => c.get(conn))), turn())) };
    const c: Container = new Container().register(conn, () => object);
    await c.runInScope(() => c.get(conn));
    await next;
    expect(object.dispose).toHaveBeenCalledTimes(2);
  });

  it('is not new to a factory that its own disposer asks for', async () => {
    const object = { dispose: vi.fn(() => c.get(alias)) };
    const c: Container = new Container().register(conn, () => object).register(alias, () => object);
    await c.runInScope(() => c.get(conn));
    expect(object.dispose).toHaveBeenCalledOnce();
  });

  it('is disposed once while two scopes have it', async () => {
    const object = Object.freeze({ dispose: vi.fn() });
    const c = new Container().register(conn, () => object);
    const scopes = [c.createScope(), c.createScope()];
    for (const scope of scopes) scope.get(conn);
    await c.dispose();
    expect(object.dispose).toHaveBeenCalledOnce();
  });

  it('stays borrowed in a scope that was supplied it, whatever other scopes do', async () => {
    const object = { dispose: vi.fn() };
    const c = new Container()
      .register(other, { supplied: true })
      .register(conn, { supplied: true })
      .register(alias, { useFactory: (given) => given, deps: [conn] });
    const [first, second] = [0, 1].map(() => c.createScope().supply(other, 1).supply(conn, object));
    await first!.dispose();
    await second!.runInScope((inner) => inner.get(alias));
    expect(object.dispose).not.toHaveBeenCalled();
  });
});

describe('a wrapper that passes disposal on', () => {
  const log: string[] = [];
  class Pool {
    constructor(readonly name = 'inner') {}
    dispose() {
      log.push(this.name);
    }
  }
  const disposals = async (make: () => object, wrap: (inner: never) => object) => {
    const c = new Container().register(db, make).decorate(db, wrap as never);
    c.get(db);
    await c.dispose();
    return log.splice(0);
  };
  const binding = {
    get: (target: never, name: never) =>
      (target[name] as () => void)?.bind?.(target) ?? target[name],
  };

  it.each<[string, () => object, (inner: never) => object]>([
    ['a Proxy', () => new Pool(), (inner) => new Proxy(inner, {})],
    ['a Proxy that binds methods', () => new Pool(), (inner) => new Proxy(inner, binding)],
    [
      'a Proxy of a frozen object',
      () => Object.freeze(new Pool()),
      (inner) => new Proxy(inner, {}),
    ],
    ['an heir', () => new Pool(), (inner) => Object.create(inner)],
    [
      'an heir of a frozen object',
      () => Object.freeze(new Pool()),
      (inner) => Object.create(inner, { more: { value: 1 } }),
    ],
    ['a copy', () => ({ dispose: () => log.push('inner') }), (inner) => ({ ...(inner as object) })],
  ])('adds no disposal, as %s', async (_, make, wrap) => {
    expect(await disposals(make, wrap)).toEqual(['inner']);
  });

  it('is not another instance of the same class, frozen or not', async () => {
    for (const seal of [Object.freeze, (pool: Pool) => pool]) {
      expect(
        await disposals(
          () => seal(new Pool()),
          () => new Pool('outer'),
        ),
      ).toEqual(['outer', 'inner']);
    }
  });

  it('is not a Proxy that adds a disposer', async () => {
    const get = (_: object, name: unknown) =>
      name === 'dispose' ? () => log.push('outer') : Reflect.get(_, name as string);
    expect(
      await disposals(
        () => ({}),
        (inner) => new Proxy(inner, { get }),
      ),
    ).toEqual(['outer']);
  });

  it('leaves no mark on what it wraps', async () => {
    const pool = new Pool();
    await disposals(
      () => pool,
      () => new Pool('outer'),
    );
    expect(Reflect.ownKeys(pool)).toEqual(['name']);
  });

  it.each(['singleton', 'transient'] as const)(
    'in a factory leaves one disposal of a %s',
    async (lifetime) => {
      const c = new Container()
        .register(Pool, { lifetime })
        .register(conn, { useFactory: (pool) => new Proxy(pool, {}), deps: [Pool] });
      await c.runInScope(() => c.get(conn));
      await c.dispose();
      expect(log.splice(0)).toEqual(['inner']);
    },
  );

  it('is looked for without waking a lazy stand-in', () => {
    const [key, make] = [Token.singleton<object>('key'), vi.fn(() => ({}))];
    new Container()
      .register(key, make)
      .register(db, { useFactory: () => new Pool(), deps: [lazyProxy(key)] })
      .get(db);
    expect(make).not.toHaveBeenCalled();
  });
});

it('a dispose symbol that is defined after the import is heeded', async () => {
  const [sync, async, log] = [Symbol('dispose'), Symbol('asyncDispose'), [] as string[]];
  const polyfilled = { dispose: sync, asyncDispose: async };
  const real = Symbol;
  vi.stubGlobal(
    'Symbol',
    new Proxy(() => {}, {
      apply: (_, __, args) => real(...args),
      get: (_, name) => Reflect.get(name in polyfilled ? polyfilled : real, name),
    }),
  );
  try {
    const c = new Container()
      .register(conn, () => ({ [sync]: () => log.push('conn') }))
      .register(other, {
        useClass: class {
          [async] = () => log.push('other');
        },
      });
    for (let i = 0; i < 2; i++) {
      const scope = c.createScope();
      scope.get(conn);
      scope.get(other);
      await (scope as unknown as Record<symbol, () => unknown>)[async]!();
      expect(sync in scope).toBe(true);
    }
  } finally {
    vi.unstubAllGlobals();
  }
  expect(log).toEqual(['other', 'conn', 'other', 'conn']);
});

describe('an object that several providers give', () => {
  it('is disposed once by each container', async () => {
    const object = { dispose: vi.fn() };
    const containers = [0, 1].map(() => new Container().register(db, () => object));
    for (const c of containers) c.get(db);
    for (const c of containers) await c.dispose();
    expect(object.dispose).toHaveBeenCalledTimes(2);
  });

  it('is not disposed unasked while any provider with a dispose option still has it', async () => {
    const object = { dispose: vi.fn() };
    const c = new Container()
      .register(conn, { useFactory: () => object, dispose() {} })
      .register(alias, () => object);
    const [first, second] = [c.createScope(), c.createScope()];
    for (const scope of [first, second]) scope.get(conn);
    await first.dispose();
    await c.runInScope(() => c.get(alias));
    expect(object.dispose).not.toHaveBeenCalled();
  });

  it('stays borrowed when the scope is supplied something else after it', async () => {
    const object = { dispose: vi.fn() };
    const c = new Container()
      .register(conn, { supplied: true })
      .register(other, { supplied: true })
      .register(alias, () => object);
    await c.runInScope((scope) => scope.supply(conn, object).supply(other, 1).get(alias));
    expect(object.dispose).not.toHaveBeenCalled();
  });

  it('is not another that only shares its method, or that a disposer builds', async () => {
    const dispose = vi.fn();
    const c: Container = new Container()
      .register(db, () => ({ dispose }))
      .register(conn, { useFactory: () => ({ dispose }), deps: [db] })
      .register(alias, () => ({ dispose }))
      .register(other, { ...holding(conn), dispose: () => c.get(alias) });
    await c.runInScope(() => c.get(other));
    expect(dispose).toHaveBeenCalledTimes(2);
  });
});
