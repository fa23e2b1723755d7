import { expect, it } from 'vitest';
import { Container, Token } from 'tenon-di';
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
