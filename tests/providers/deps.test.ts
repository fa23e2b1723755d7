import { describe, expect, it, vi } from 'vitest';
import { all, Container, optional } from 'tenon-di';
import { asyncFault, fault, throwing, thrownBy } from '../support/faults.js';
import { holding, tokens } from '../support/wiring.js';

const { a, b, app, absent } = tokens();
const values = () => new Container().register(a, { useValue: 'a' }).register(b, { useValue: 'b' });

describe('deps', () => {
  it.each([0, 1, 2, 3, 4, 9])('passes a tuple of %i as exactly those arguments', (length) => {
    class Taker {
      args: unknown[];
      constructor(...args: unknown[]) {
        this.args = args;
      }
    }
    const c = new Container();
    const numbers = Array.from({ length }, (_, i) => i);
    const deps = numbers.map((i) => tokens()[`key${i}`]!);
    deps.forEach((key, i) => c.register(key, { useValue: i }));
    c.register(Taker, { deps }).register(app, holding(...deps));
    expect(c.get(Taker).args).toEqual(numbers);
    expect([c.get(app), c.get(app)]).toEqual([{ held: numbers }, { held: numbers }]);
  });

  it('passes a record as one object, which paths do not show', () => {
    const c = values().register(app, { ...holding(), deps: { x: a, y: optional(b), z: absent } });
    expect(fault(() => c.get(app))).toBe('MISSING_PROVIDER: app -> absent');
    c.register(absent, { useValue: 0 });
    expect(c.get(app)).toEqual({ held: [{ x: 'a', y: 'b', z: 0 }] });
  });

  it('passes a record with a member named then, beside an async one', async () => {
    const then = vi.fn();
    const c = new Container()
      .register(a, { useValue: then })
      .register(b, async () => 'b')
      .register(app, { ...holding(), deps: { then: a, b } });
    expect(await c.getAsync(app)).toEqual({ held: [{ then, b: 'b' }] });
    expect(then).not.toHaveBeenCalled();
  });

  it('builds dependencies from left to right, depth first', () => {
    const log: string[] = [];
    const logs = (name: string) => () => log.push(name);
    new Container()
      .register(absent, logs('leaf'))
      .register(a, { useFactory: logs('a'), deps: [absent] })
      .register(b, logs('b'))
      .register(app, { useFactory: logs('app'), deps: [a, b] })
      .get(app);
    expect(log).toEqual(['leaf', 'a', 'b', 'app']);
  });

  it('is not changed by a later change to the array', () => {
    const deps = [a];
    const c = values().register(app, { ...holding(), deps });
    deps[0] = b;
    expect(c.get(app)).toEqual({ held: ['a'] });
  });

  it('reads a function once, on first use', () => {
    const deps = vi.fn(() => [b, a]);
    const c = values().register(app, { ...holding(), deps });
    expect(deps).not.toHaveBeenCalled();
    expect(c.get(app)).toEqual({ held: ['b', 'a'] });
    c.register(absent, { ...holding(), deps: () => ({ a }) }).get(app);
    expect(c.get(absent)).toEqual({ held: [{ a: 'a' }] });
    expect(deps).toHaveBeenCalledTimes(1);
  });

  it('says so when a function still gives undefined, and reads it again later', async () => {
    const imported: (typeof a)[] = [undefined as never];
    const c = values()
      .register(absent, { ...holding(), deps: () => imported })
      .register(app, holding(absent));
    expect(thrownBy(() => c.get(app)).message).toMatch(/deps\[0] of absent.*circular import/);
    expect(await asyncFault(c.getAsync(app))).toBe('INVALID_KEY');
    imported[0] = a;
    expect(c.get(app)).toEqual({ held: [{ held: ['a'] }] });
  });

  it("reports a function that throws as its provider's failure", () => {
    const c = values()
      .register(absent, { ...holding(), deps: throwing(new ReferenceError('early')) })
      .register(app, holding(absent));
    expect(fault(() => c.get(app))).toBe('PROVIDER_FAILED: app -> absent');
  });
});

describe('optional', () => {
  it('injects undefined until the key has a provider', () => {
    const c = new Container().register(app, holding(optional(a)));
    expect(c.get(app)).toEqual({ held: [undefined] });
    expect(c.register(a, { useValue: null }).get(app)).toEqual({ held: [null] });
  });

  it.each([
    ['fails', throwing(new Error('down')), 'PROVIDER_FAILED: app -> a'],
    ['lacks a dependency', holding(absent), 'MISSING_PROVIDER: app -> a -> absent'],
    ['has no scope', { ...holding(), lifetime: 'scoped' }, 'NO_SCOPE: app -> a'],
    ['is async', async () => 1, 'ASYNC_PROVIDER: app -> a'],
    ['is multi', { useValue: 1, multi: true }, 'MISSING_PROVIDER: app -> a'],
  ])('still throws when the provider %s', (_, provider, expected) => {
    const c = new Container().register(app, holding(optional(a))).register(a, provider as never);
    expect(fault(() => c.get(app))).toBe(expected);
  });

  it('waits for an async provider', async () => {
    const c = new Container().register(app, holding(optional(a))).register(a, async () => 1);
    expect(await c.getAsync(app)).toEqual({ held: [1] });
  });

  it('follows the providers of each container that shares the modifier', () => {
    const provider = holding(optional(a), all(a));
    expect(values().register(app, provider).get(app)).toEqual({ held: ['a', ['a']] });
    expect(new Container().register(app, provider).get(app)).toEqual({ held: [undefined, []] });
  });
});
