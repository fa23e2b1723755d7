import { Container, inject, Token } from 'tenon-di';
import { expect, it } from 'vitest';

const USER = Token.scoped<string>('user');

it('an injected async generator awaits its providers, in the scope that it was called in', async () => {
  const container = new Container().register(USER, async () => 'user-1');
  const lines = inject([USER], async function* (this: { end: string }, user, greeting: string) {
    yield `${greeting} ${user}`;
    return this.end;
  });

  const stream = container.createScope().run(() => lines.call({ end: 'bye' }, 'hello'));

  expect([await stream.next(), await stream.next()]).toEqual([
    { value: 'hello user-1', done: false },
    { value: 'bye', done: true },
  ]);
});

it('a provider that fails is reported by the first next(), however late that comes', async () => {
  const container = new Container().register(USER, () => Promise.reject(new Error('down')));
  const lines = inject([USER], async function* (user) {
    yield user;
  });

  const stream = container.createScope().run(() => lines());
  await new Promise((resolve) => setImmediate(resolve));

  await expect(stream.next()).rejects.toMatchObject({ code: 'PROVIDER_FAILED', chain: [USER] });
});
