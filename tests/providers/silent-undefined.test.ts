import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { byName, Container, injectable, Token } from 'tenon-di';
import { fault, thrownBy } from '../support/faults.js';
import { holding, tokens } from '../support/wiring.js';

const { app, db, log, outer } = tokens();
const wire = () =>
  new Container().register(db, { useValue: 'db' }).register(log, { useValue: 'log' });

describe('the object of byName', () => {
  it('gives a rest pattern every other service, but for those being built', () => {
    const c = wire()
      .register(app, {
        useFactory: ({ db, ...rest }: Record<string, unknown>) => [db, rest],
        deps: byName,
      })
      .register(outer, holding(app));
    expect(c.get(outer)).toEqual({ held: [['db', { log: 'log' }]] });
  });

  it('can be kept, and then listed, stringified and logged without building anything', () => {
    const c = wire().register(outer, holding(new Token('absent')));
    const kept = c
      .register(app, { useFactory: (all) => all, deps: byName })
      .get(app) as Iterable<string>;
    expect([Object.keys(kept), [...kept]]).toEqual([0, 1].map(() => ['db', 'log', 'outer']));
    expect([JSON.stringify({ kept }), `${kept}`, inspect(kept)]).toEqual([
      '{"kept":"[object byName]"}',
      '[object byName]',
      '[object byName]',
    ]);
    expect(Object.getOwnPropertyDescriptor(kept, 'db')!.get!()).toBe('db');
    expect(Object.getOwnPropertyDescriptor(kept, 'absent')).toBeUndefined();
  });
});

describe('a factory without deps', () => {
  it.each<[string, (services: never) => unknown]>([
    ['destructures a service', ({ log }) => log],
    ['destructures a name that nothing has', ({ registry: renamed }) => renamed],
    ['destructures beside a method', async ({ get, scope }) => [get, scope]],
    ['reads a service', (services: { db: unknown }) => services.db],
  ])('that %s is told of byName', async (_, factory) => {
    await expect(
      wire()
        .register(app, factory as never)
        .getAsync(app),
    ).rejects.toThrow('Add deps: byName');
  });

  it.each<(options: never) => unknown>([
    (options?: { timeout?: number }) => options?.timeout ?? 5,
    ({ timeout = 5 }) => timeout,
    ({ log = 5 } = {} as never) => log,
    (r: object) => (String(r) && JSON.stringify(r) === '{}' ? 5 : 0),
  ])('may look for options on its resolver: %s', (factory) => {
    expect(
      wire()
        .register(app, factory as never)
        .get(app),
    ).toBe(5);
  });
});

it.each(['singleton', 'Transient', 'scoped'])("scope: '%s' is refused, for lifetime", (scope) => {
  const advice = `Write lifetime: '${scope.toLowerCase()}'.`;
  expect(thrownBy(() => wire().register(app, { ...holding(), scope })).message).toContain(advice);
  expect(thrownBy(() => new Token('key', { scope })).message).toContain(advice);
  expect(fault(() => injectable({ scope }))).toBe('INVALID_PROVIDER');
});
