import { describe, expect, it } from 'vitest';
import { all, Container, dependent, inject, lazy, optional, Token, type Key } from 'tenon-di';
import { fault, thrownBy } from '../support/faults.js';
import { holding, tokens } from '../support/wiring.js';

const { log, alias, app, other } = tokens();
const named = { useFactory: (key?: Key) => key?.name, deps: [dependent] } as const;
const wire = () => new Container().register(log, named).register(alias, { useExisting: log });

describe('dependent', () => {
  it.each<[string, object]>([
    ['deps', holding(log)],
    [
      'a record',
      { useFactory: ({ name }: never) => ({ held: [name] }), deps: { name: optional(log) } },
    ],
    ['an alias', holding(alias)],
    ['a list', { useFactory: (held: unknown) => ({ held }), deps: [all(log)] }],
    ['a resolver', { useFactory: (r: Container) => ({ held: [r.get(log)] }) }],
    [
      'inject',
      {
        useClass: class {
          held = [inject(log)];
        },
      },
    ],
  ])('is the key that is given the value through %s', (_, provider) => {
    const c = wire()
      .decorate(log, (name) => name)
      .register(app, provider as never)
      .register(other, holding(app, log));
    c.validate();
    for (let i = 0; i < 100; i++)
      expect(c.get(other)).toEqual({ held: [{ held: ['app'] }, 'other'] });
  });

  it('is undefined at the top', () => {
    const container = wire();
    const top = inject([log, dependent], (...given) => given, { container });
    expect([container.get(log), container.get(alias), top()]).toEqual([
      undefined,
      undefined,
      [undefined, undefined],
    ]);
  });

  it('is the holder of a lazy edge or of a kept resolver, whoever calls it', () => {
    const c = wire()
      .register(app, { useFactory: ({ get }) => get, deps: { get: lazy(log) } })
      .register(other, (r) => () => r.get(log));
    const [lazily, kept] = [c.get(app), c.get(other)] as (() => unknown)[];
    expect([lazily!(), kept!()]).toEqual(['app', 'other']);
    expect(c.register(new Token('caller'), () => lazily!()).get(c.keys().at(-1)!)).toBe('app');
  });

  it("is the decorated key for a decorator's own dependency, and a created class", () => {
    class Report {
      constructor(readonly name: unknown) {}
    }
    const c = wire()
      .register(app, holding())
      .decorate(app, (_, name) => name, [log]);
    expect([c.get(app), c.create(Report, { deps: [log] }).name]).toEqual(['app', 'Report']);
  });

  it.each(['singleton', 'scoped'] as const)('is refused in a %s', (lifetime) => {
    const register = (deps: unknown) =>
      new Container().register(log, { useFactory: () => 1, deps, lifetime } as never);
    expect(thrownBy(() => register([dependent])).message).toContain(
      "Give log lifetime: 'transient'.",
    );
    expect(fault(() => register({ key: optional(dependent) }))).toBe('INVALID_PROVIDER');
    expect(thrownBy(() => register(() => [dependent]).validate()).problems[0]!.code).toBe(
      'INVALID_PROVIDER',
    );
    const c = new Container().register(log, { useFactory: () => inject(dependent), lifetime });
    expect(thrownBy(() => c.createScope().get(log)).cause).toMatchObject({
      code: 'INVALID_PROVIDER',
    });
  });
});
