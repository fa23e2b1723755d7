import { describe, expect, it } from 'vitest';
import { Container, inject, injectable, keyed, Token, type Resolver } from 'tenon-di';
import { isCollected } from '../support/turns.js';

it('a qualified token that nothing refers to is collected, and a registered one stays', async () => {
  const base = new Token('base', { factory: () => 'default' });
  const c = new Container().register(base.qualified('kept'), { useValue: 1 });
  c.get(base.qualified('dropped'));
  expect(await isCollected(new WeakRef(base.qualified('dropped')))).toBe(true);
  expect([c.get(base.qualified('kept')), c.get(base.qualified('dropped'))]).toEqual([1, 'default']);
});

it("a factory that looks up its callers' texts keeps only so many", async () => {
  const [base, app] = [new Token('base'), new Token('app')];
  let text = 0;
  const c = new Container().register(app, (r) => r.tryGet(base.qualified(`${++text}`)));
  for (let i = 0; i < 1100; i++) c.get(app);
  expect(await isCollected(new WeakRef(base.qualified('1100')))).toBe(true);
  expect(c.has(app)).toBe(true);
});

it('an override reaches a singleton that had found its qualified key missing', () => {
  const [base, app] = [new Token('base'), Token.singleton('app')];
  const c = new Container().register(app, (r) => [r.tryGet(base.qualified('a'))]);
  c.get(app);
  using _ = c.override(base.qualified('a'), 'mock');
  expect(c.get(app)).toEqual(['mock']);
});

it('an override reaches a singleton through the last of very many keys', () => {
  const [base, app, plain] = [new Token('base'), Token.singleton('app'), new Token('plain')];
  const keys = Array.from({ length: 1005 }, (_, i) => base.qualified(`${i}`));
  const c = new Container();
  for (const key of keys) c.register(key, { useValue: 0 });
  c.register(app, (r) => [keys.map((key) => r.get(key)).at(-1), r.tryGet(plain)]).get(app);
  for (const [key, expected] of [
    [keys.at(-1)!, [1, undefined]],
    [plain, [0, 1]],
  ] as const) {
    using _ = c.override(key, 1);
    expect(c.get(app)).toEqual(expected);
  }
});

describe('a factory that asks for very many qualified tokens that nobody registered', () => {
  const askAll = (base: Token<unknown>) => (r: Resolver) =>
    Array.from({ length: 100 }, (_, i) => r.get(base.qualified(`${i}`))).at(-1);

  it.each(['transient', 'singleton'] as const)('does not keep them, as a %s', async (lifetime) => {
    const [base, app] = [new Token<unknown>('base', { factory: () => 1 }), new Token('app')];
    const c = new Container().register(app, { useFactory: askAll(base), lifetime });
    c.get(app);
    expect(await isCollected(new WeakRef(base.qualified('99')))).toBe(true);
    expect(c.get(app)).toBe(1);
  });

  it('is still reached by an override of the last, or of what only the last asks for', () => {
    const [inner, app] = [new Token('inner'), Token.singleton('app')];
    let calls = 0;
    const factory = (r: Resolver) => (++calls % 100 ? 'other' : r.get(inner));
    const base = new Token<unknown>('base', { factory });
    const c = new Container().register(inner, { useValue: 'real' }).register(app, askAll(base));
    c.get(app);
    for (const key of [inner, base.qualified('99')]) {
      using _ = c.override(key, 'mock');
      expect(c.get(app)).toBe('mock');
    }
    expect(c.get(app)).toBe('real');
  });
});

it('a scoped qualified token that nobody registered lasts only as long as its scope', async () => {
  const base = new Token('base', { lifetime: 'scoped', factory: () => ({}) });
  const c = new Container();
  const isShared = (scope: Resolver) =>
    scope.get(base.qualified('a')) === scope.get(base.qualified('a'));
  expect(await c.runInScope(isShared)).toBe(true);
  expect([await isCollected(new WeakRef(base.qualified('a'))), c.has(base)]).toEqual([true, true]);
});

it('keyed has the classes that provide a qualified token, which nothing else refers to', async () => {
  const format = new Token<object>('format');
  const c = new Container().register(format.qualified('json'), { useValue: {} });
  const Csv = injectable({ provides: format.qualified('csv') })(class {});
  await isCollected(new WeakRef({}));
  const formats = inject([keyed(format)], (map) => Object.fromEntries(map), { container: c });
  expect(formats()).toEqual({ json: {}, csv: expect.any(Csv) });
});
