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

it('a factory that looks up thousands of times a text of its caller keeps few of them', async () => {
  const [base, app] = [new Token('base'), new Token('app')];
  let text = 0;
  const c = new Container().register(app, (r) => r.tryGet(base.qualified(`${++text}`)));
  for (let i = 0; i < 1100; i++) c.get(app);
  expect(await isCollected(new WeakRef(base.qualified('1100')))).toBe(true);
  expect(c.has(app)).toBe(true);
});
