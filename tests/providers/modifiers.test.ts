import { describe, expect, it, vi } from 'vitest';
import { all, Container, keyed, lazy, lazyAsync, optional, Token } from 'tenon-di';
import { createTestContainer } from 'tenon-di/testing';
import { asyncFault, fault, thrownBy } from '../support/faults.js';
import { turn } from '../support/turns.js';
import { closing, holding, tokens } from '../support/wiring.js';

const { plugin, absent, pay, app } = tokens();
const { db, server } = tokens('singleton');
const { tx } = tokens('scoped');
const passing = (dep: unknown) => ({ useFactory: (given: unknown) => given, deps: [dep] }) as never;
const held = (c: Container, key = server) => c.get(key) as () => never;

describe('lazyAsync', () => {
  it("gives a singleton each request's async value", async () => {
    let opened = 0;
    const c = new Container()
      .register(tx, async () => ++opened)
      .register(server, passing(lazyAsync(tx)));
    await c.start();
    const twice = () => c.runInScope(() => Promise.all([held(c)(), turn().then(held(c))]));
    expect(await Promise.all([twice(), twice()])).toEqual([
      [1, 1],
      [2, 2],
    ]);
    expect(await asyncFault(held(c)())).toBe('NO_SCOPE: tx');
  });

  it('is a cycle, not a hang, when its holder awaits it too early', async () => {
    const c = new Container()
      .register(db, holding(server))
      .register(server, { useFactory: (get) => turn().then(get), deps: [lazyAsync(db)] });
    expect(await asyncFault(c.getAsync(server))).toBe(
      'CIRCULAR_DEPENDENCY: server -> db -> server',
    );
  });

  it('has its holder disposed before its target', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(server, closing(log, 'server', lazyAsync(db)));
    await (c.get(server) as { held: (() => unknown)[] }).held[0]!();
    await c.dispose();
    expect(log).toEqual(['server', 'db']);
  });

  it('is what errors advise for an async value', () => {
    const c = new Container().register(tx, async () => 1).register(app, holding(tx));
    const captive = thrownBy(() => c.register(db, holding(tx)).validate());
    expect(captive.message).toContain('call lazyAsync(tx) at each use');
    c.register(server, passing(lazy(app)));
    expect(thrownBy(() => c.createScope().run(held(c))).message).toContain(
      'Fix: Use lazyAsync(key) and await it.',
    );
  });
});

describe('keyed', () => {
  const wire = () =>
    new Container()
      .register(pay, { useValue: 'base' })
      .register(pay.qualified('card'), { useValue: 'by card' })
      .register(pay.qualified('card').qualified('deep'), { useValue: 'deep' })
      .given(pay.qualified('__proto__'), { useValue: 'odd' })
      .register(app, passing(keyed(pay)));
  const entries = (c: Container) => [...(c.get(app) as Map<string, unknown>)];

  it('maps the qualifier of each registered sibling to its value', () => {
    const c = wire();
    for (let i = 0; i < 100; i++)
      expect(entries(c)).toEqual([
        ['card', 'by card'],
        ['__proto__', 'odd'],
      ]);
    expect(entries(createTestContainer({ from: c }))).toHaveLength(2);
    expect(new Container().register(app, passing(keyed(pay))).get(app)).toEqual(new Map());
  });

  it('follows registrations, children, overrides and removals', async () => {
    const c = wire();
    entries(c);
    await c.unregister(pay.qualified('__proto__'));
    const child = c.createChild().register(pay.qualified('cash'), { useValue: 'in cash' });
    using _ = c.override(pay.qualified('card'), 'mock');
    expect([entries(c), entries(child)]).toEqual([
      [['card', 'mock']],
      [
        ['card', 'mock'],
        ['cash', 'in cash'],
      ],
    ]);
  });

  it('is validated, and takes only a token', () => {
    const c = wire().register(pay.qualified('tab'), { ...holding(), lifetime: 'scoped' });
    expect(thrownBy(() => c.register(db, holding(keyed(pay))).validate()).problems[0]!.code).toBe(
      'CAPTIVE_DEPENDENCY',
    );
    expect(fault(() => keyed(Map as never))).toBe('INVALID_PROVIDER');
  });
});

describe('modifiers nest', () => {
  it('as lazy(optional), lazy(all) and lazyAsync(keyed)', async () => {
    const make = vi.fn(async () => 'card');
    const c = new Container()
      .register(pay.qualified('card'), make)
      .register(server, holding(lazy(optional(absent)), lazy(all(plugin)), lazyAsync(keyed(pay))));
    await c.start();
    const ask = () =>
      Promise.all((c.get(server) as { held: (() => unknown)[] }).held.map((get) => get()));
    expect(make).not.toHaveBeenCalled();
    expect(await ask()).toEqual([undefined, [], new Map([['card', 'card']])]);
    c.register(absent, { useValue: 1 }).register(plugin, { useValue: 2, multi: true });
    expect((await ask()).slice(0, 2)).toEqual([1, [2]]);
  });

  it('as optional(lazy), which is undefined for a key with no provider', () => {
    const c = new Container()
      .register(tx, { supplied: true })
      .register(server, holding(optional(lazy(absent)), optional(lazy(tx))));
    c.validate();
    expect(c.get(server)).toEqual({ held: [undefined, expect.any(Function)] });
  });

  it('and what lies behind them is validated', () => {
    const c = new Container()
      .register(plugin, { ...holding(absent), multi: true })
      .register(server, holding(lazy(all(plugin))));
    expect(thrownBy(() => c.validate()).problems.map(({ chain }) => chain.at(-1))).toEqual([
      absent,
    ]);
  });
});

describe("a token's factory", () => {
  it('is a default provider in every container', async () => {
    const key = new Token('key', { lifetime: 'singleton', factory: async (r) => [r.get(app)] });
    const [first, second] = [1, 2].map((useValue) => new Container().register(app, { useValue }));
    expect([await first!.getAsync(key), await second!.getAsync(key)]).toEqual([[1], [2]]);
    expect(first!.createChild().get(key)).toBe(first!.get(key));
    expect(await first!.getAsync(key.qualified('other'))).not.toBe(first!.get(key));
  });

  it('yields to given, register and an override, but not to autoMock', () => {
    const key = new Token('key', { factory: () => 'factory' });
    const c = createTestContainer({ autoMock: true }).register(db, holding(key));
    c.validate();
    expect(c.get(key)).toBe('factory');
    expect(c.given(key, { useValue: 'given' }).get(key)).toBe('given');
    expect(c.register(key, { useValue: 'own' }).get(key)).toBe('own');
    using _ = c.override(key, 'mock');
    expect(c.get(key)).toBe('mock');
  });

  it('has its singleton built afresh after unregister', async () => {
    const [key, c] = [
      new Token('key', { lifetime: 'singleton', factory: () => ({}) }),
      new Container(),
    ];
    const first = c.get(key);
    await c.unregister(key);
    expect(c.get(key)).not.toBe(first);
  });

  it('must be a function', () => {
    expect(fault(() => new Token('key', { factory: 1 as never }))).toBe('INVALID_PROVIDER');
  });
});
