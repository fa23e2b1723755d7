import { describe, expect, it } from 'vitest';
import { Container, inject, injectable, lazy } from 'tenon-di';
import { rejectionOf, throwing, thrownBy } from '../support/faults.js';
import { gate, turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const { db, cache, server } = tokens('singleton');
const { tx, user } = tokens('scoped');

describe('a captive is told to use', () => {
  const advice = (c: Container) =>
    /call (\w+)\(/.exec(thrownBy(() => c.register(server, holding(tx)).validate()).message)![1];
  const over = (dep: unknown) =>
    new Container().register(db, async () => 1).register(tx, holding(dep) as never);

  it('lazyAsync when something beneath it has to be awaited', () => {
    expect(advice(over(db))).toBe('lazyAsync');
  });

  it('lazy when that is built already, or lies behind a lazy edge', async () => {
    const c = over(cache)
      .register(cache, holding(user))
      .register(user, { useFactory: async () => 1, lifetime: 'transient' });
    await c.start();
    expect([advice(c), advice(over(lazy(db)))]).toEqual(['lazy', 'lazy']);
  });
});

it('an async singleton is told to wait for start() only if that builds it', () => {
  const c = new Container()
    .register(db, { useFactory: turn, eager: false })
    .register(cache, turn)
    .register(server, holding(lazy(cache)));
  expect(thrownBy(() => c.get(db)).message).not.toContain('start()');
  const { message } = thrownBy((c.get(server) as { held: (() => unknown)[] }).held[0]!);
  expect(message).toMatch(/a lazy edge never waits[^]*await container\.start\(\) first/);
});

it('a subclass of a marked class is told that it needs a mark of its own', () => {
  class Child extends injectable(class Parent {}) {}
  expect(thrownBy(() => new Container().get(Child)).message).toContain(
    'A subclass needs its own @injectable',
  );
});

it('a start that times out lists every factory, and says what becomes of them', async () => {
  const slow = gate();
  const c = new Container().register(db, () => slow).register(cache, () => slow);
  const waiting = c.register(server, (r) => r.getAsync(db)).start({ timeoutMs: 0 });
  const { message, errors } = await rejectionOf(waiting);
  expect([message, errors]).toEqual([
    expect.stringMatching(/running: db, cache, server\.\n.*What they give later is disposed/),
    [],
  ]);
});

it('an injected function that throws after a wait rejects with that error', async () => {
  const [container, error] = [new Container().register(db, turn), new Error('own')];
  await expect(inject([db], throwing(error), { container, async: true })()).rejects.toBe(error);
});

it('a chain of 3,000 classes over one async provider is built when that arrives', async () => {
  const keys = Array.from({ length: 3000 }, (_, i) => tokens('singleton')[`k${i}`]!);
  const c = new Container().register(keys.at(-1)!, turn);
  keys
    .slice(1)
    .forEach((below, i) => c.register(keys[i]!, { useClass: class {}, deps: [below] } as never));
  await expect(c.getAsync(keys[0]!)).resolves.toBeDefined();
});
