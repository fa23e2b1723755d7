import { format, inspect } from 'node:util';
import { describe, expect, it, vi } from 'vitest';
import { Container, lazy, lazyProxy, Token } from 'tenon-di';
import { fault } from '../support/faults.js';
import { turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const { target } = tokens<{ id: unknown }>();
const { holder } = tokens<() => unknown>();
const { user, other } = tokens();

const edges = {
  lazy: { deps: [lazy(target)], useFactory: (get: () => { id: unknown }) => () => get().id },
  lazyProxy: { deps: [lazyProxy(target)], useFactory: (it: { id: unknown }) => () => it.id },
};

describe.each(Object.entries(edges))('%s', (_, edge) => {
  const wire = (holderOptions: object, targetOptions: object) =>
    new Container()
      .register(user, { supplied: true })
      .register(target, { useFactory: (id) => ({ id }), deps: [user], ...targetOptions })
      .register(holder, { ...edge, ...holderOptions } as never);

  it('resolves nothing until it is used', () => {
    const c = new Container().register(holder, edge as never);
    const use = c.get(holder);
    expect(fault(use)).toBe('MISSING_PROVIDER: target');
    c.register(target, { useValue: { id: 1 } });
    expect(use()).toBe(1);
  });

  it('breaks a cycle', () => {
    const c = new Container()
      .register(holder, { ...edge, lifetime: 'singleton' } as never)
      .register(target, {
        useFactory: (it) => ({ id: [it] }),
        deps: [holder],
        lifetime: 'singleton',
      });
    c.validate();
    expect(c.get(holder)()).toEqual([c.get(holder)]);
  });

  it.each(['scoped', 'transient'])(
    'held by a singleton, gives each request its own %s target',
    async (lifetime) => {
      const c = wire({ lifetime: 'singleton' }, { lifetime });
      const request = (id: string) =>
        c.runInScope(async (scope) => {
          const use = scope.supply(user, id).get(holder);
          const before = use();
          await turn();
          return [before, use()];
        });
      expect(await Promise.all([request('user-1'), request('user-2')])).toEqual([
        ['user-1', 'user-1'],
        ['user-2', 'user-2'],
      ]);
      expect(fault(c.get(holder))).toMatch(/^NO_SCOPE: target/);
    },
  );

  it.each(['scoped', 'transient'])('held by a %s instance, keeps to its scope', (lifetime) => {
    const c = wire({ lifetime }, { lifetime: 'scoped' });
    const own = c.createScope('request').supply(user, 'user-1');
    const use = own.get(holder);
    expect(c.createScope('request').supply(user, 'user-2').run(use)).toBe('user-1');
    expect(own.createScope().supply(user, 'user-3').run(use)).toBe('user-1');
    expect(use()).toBe('user-1');
    own.disposeSync();
    expect(fault(use)).toBe('DISPOSED');
  });

  it("held by a session's instance, follows the requests of that session only", () => {
    const c = wire({ scope: 'session' }, { scope: 'request' });
    const session = c.createScope('session');
    const use = session.get(holder);
    const stranger = c.createScope('session').createScope('request').supply(user, 'user-3');
    expect(session.createScope('request').supply(user, 'user-1').run(use)).toBe('user-1');
    expect(session.createScope('request').supply(user, 'user-2').run(use)).toBe('user-2');
    expect(fault(() => stranger.run(use))).toBe('NO_SCOPE: target');
  });

  it('is captive when a singleton uses it during its own construction', () => {
    const c = wire({ lifetime: 'singleton' }, { lifetime: 'scoped' });
    c.register(other, { useFactory: (use) => use(), deps: [holder], lifetime: 'singleton' });
    const scope = c.createScope().supply(user, 'user-1');
    expect(fault(() => scope.run(() => c.get(other)))).toBe('CAPTIVE_DEPENDENCY: other -> target');
  });

  it('does not wait for an async target', async () => {
    const c = new Container()
      .register(holder, edge as never)
      .register(target, { useFactory: async () => ({ id: 1 }), lifetime: 'singleton' });
    const use = await c.getAsync(holder);
    expect(fault(use)).toBe('ASYNC_PROVIDER: target');
    await c.start();
    expect(use()).toBe(1);
  });

  it('ends with its container', async () => {
    const c = new Container().register(holder, edge as never).register(target, () => ({ id: 1 }));
    const use = c.get(holder);
    use();
    await c.dispose();
    expect(fault(use)).toBe('DISPOSED');
  });
});

describe('lazy', () => {
  it('builds a transient at each call', () => {
    const get = new Container()
      .register(other, holding())
      .register(holder, { useFactory: (get) => get, deps: [lazy(other)] })
      .get(holder);
    expect(get()).not.toBe(get());
  });
});

describe('a lazyProxy stand-in', () => {
  class Counter {
    #count = 0;
    label? = 'counter';
    get count() {
      return this.#count;
    }
    set count(value) {
      this.#count = value;
    }
    add() {
      return ++this.#count;
    }
  }

  function standIn<T extends object>(make: () => T): T {
    const [real, proxy] = [new Token<T>('real'), new Token<T>('proxy')];
    return new Container()
      .register(real, { useFactory: make })
      .register(proxy, { useFactory: (it) => it, deps: [lazyProxy(real)] })
      .get(proxy);
  }

  it('reaches #private members, on one instance of a transient', () => {
    const counter = standIn(() => new Counter());
    counter.count = 5;
    expect([counter.add(), counter.add(), counter.count]).toEqual([6, 7, 7]);
    expect(counter.add).toBe(counter.add);
  });

  it('answers reflection as its target does', () => {
    const counter = standIn(() => new Counter());
    expect(counter).toBeInstanceOf(Counter);
    expect(counter.constructor).toBe(Counter);
    expect([{ ...counter }, 'add' in counter]).toEqual([{ label: 'counter' }, true]);
    delete counter.label;
    expect(Object.keys(counter)).toEqual([]);
    expect({ ...standIn(() => Object.freeze({ frozen: 1 })) }).toEqual({ frozen: 1 });
  });

  it('stands in for built-in collections', () => {
    expect([...standIn(() => new Map([[1, 2]]))]).toEqual([[1, 2]]);
    expect(standIn(() => [1, 2]).map((n) => n * 2)).toEqual([2, 4]);
  });

  it('builds nothing when it is logged or awaited', async () => {
    const make = vi.fn(() => new Counter());
    const counter = standIn(make);
    expect(inspect({ counter })).toBe('{ counter: [lazy real] }');
    expect(format('%O', counter)).toBe('[lazy real]');
    expect((await counter) === counter).toBe(true);
    expect(make).not.toHaveBeenCalled();
  });

  it('is neither built nor disposed for a singleton that passes it on', async () => {
    const make = vi.fn(() => ({ id: 1, dispose() {} }));
    const c = new Container().register(target, { useFactory: make }).register(other, {
      useFactory: (it) => it,
      deps: [lazyProxy(target)],
      lifetime: 'singleton',
    });
    await c.start();
    await c.dispose();
    expect(make).not.toHaveBeenCalled();
  });
});
