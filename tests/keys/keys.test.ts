import { describe, expect, it } from 'vitest';
import { Container, Token } from 'tenon-di';
import { fault } from '../support/faults.js';
import { holding } from '../support/wiring.js';

describe('keys', () => {
  it('tells two tokens of one name apart', () => {
    const [first, second] = [new Token<number>('port'), new Token<number>('port')];
    const c = new Container().register(first, { useValue: 1 }).register(second, { useValue: 2 });
    expect([c.get(first), c.get(second), c.get(first)]).toEqual([1, 2, 1]);
  });

  it('tells two classes of one name apart', () => {
    const define = () => class Service {};
    const [First, Second] = [define(), define()];
    const c = new Container().register(First).register(Second);
    expect(c.get(First)).toBeInstanceOf(First);
    expect(c.get(Second)).toBeInstanceOf(Second);
  });

  it.each(['constructor', 'then', '__proto__', 'toString', 'length', ''])(
    'treats a token named "%s" as any other',
    async (name) => {
      const key = new Token<number>(name);
      const c = new Container();
      expect(c.has(key)).toBe(false);
      c.register(key, { useValue: 1 });
      expect([c.get(key), await c.getAsync(key)]).toEqual([1, 1]);
    },
  );

  it('takes an abstract class', () => {
    abstract class Store {}
    class MemoryStore extends Store {}
    expect(new Container().register(Store, MemoryStore).get(Store)).toBeInstanceOf(MemoryStore);
  });

  it('does not take a subclass for its base', () => {
    class Base {}
    class Sub extends Base {}
    expect(fault(() => new Container().register(Base).get(Sub))).toBe('MISSING_PROVIDER: Sub');
    expect(fault(() => new Container().register(Sub).get(Base))).toBe('MISSING_PROVIDER: Base');
  });

  it('keeps many tokens apart, as they are registered, read and replaced in turn', () => {
    const keys = Array.from({ length: 900 }, (_, i) => new Token<number>(`key${i}`));
    const used = keys.filter((_, i) => i % 4 === 0);
    const c = new Container();
    used.forEach((key, i) => expect(c.register(key, { useValue: i }).get(key)).toBe(i));
    expect(used.map((key) => c.get(key))).toEqual(used.map((_, i) => i));
    used.forEach((key, i) => c.register(key, { useValue: i + 1, replace: true }));
    expect(used.map((key) => c.get(key))).toEqual(used.map((_, i) => i + 1));
    expect(fault(() => c.get(keys[1]!))).toBe('MISSING_PROVIDER: key1');
  });
});

describe('token shorthands', () => {
  it.each([
    ['singleton', 'singleton', undefined],
    ['scoped', 'scoped', undefined],
    ['transient', 'transient', undefined],
    ['request', 'scoped', 'request'],
    ['session', 'scoped', 'session'],
  ] as const)('Token.%s sets the default lifetime', (form, lifetime, scope) => {
    expect(Token[form]('key')).toMatchObject({ name: 'key', lifetime, scope });
  });
});

describe('qualified', () => {
  it('gives the same sibling for the same text, and another for another', () => {
    const db = new Token<string>('db');
    const c = new Container()
      .register(db.qualified('primary'), { useValue: 'primary' })
      .register(db.qualified('__proto__'), { useValue: 'odd' });
    expect(c.get(db.qualified('primary'))).toBe('primary');
    expect(c.get(db.qualified('__proto__'))).toBe('odd');
    expect(c.has(db)).toBe(false);
    expect(c.has(new Token('db').qualified('primary'))).toBe(false);
    expect(fault(() => c.get(db.qualified('replica')))).toBe('MISSING_PROVIDER: db:replica');
  });

  it("keeps the token's lifetime, scope and check", () => {
    const cache = Token.singleton('cache').qualified('hot');
    const cart = Token.session('cart').qualified('saved');
    const port = new Token('port', { check: Number.isInteger }).qualified('admin');
    const c = new Container()
      .register(cache, holding())
      .register(cart, holding())
      .register(port, { useValue: '80' });
    expect(c.get(cache)).toBe(c.get(cache));
    expect(fault(() => c.createScope('request').get(cart))).toBe('NO_SCOPE: cart:saved');
    expect(fault(() => c.get(port))).toBe('CHECK_FAILED: port:admin');
  });
});

describe('Token.for', () => {
  it('gives one token per name, with the options of the first call', () => {
    const first = Token.for('keys/db', { lifetime: 'singleton' });
    expect(Token.for('keys/db', { lifetime: 'scoped' })).toBe(first);
    expect(first.lifetime).toBe('singleton');
    expect(Token.for('keys/cache')).not.toBe(first);
    expect(new Container().register(first, holding()).has(new Token('keys/db'))).toBe(false);
  });
});
