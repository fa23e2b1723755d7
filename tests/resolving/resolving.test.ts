import { describe, expect, it, vi } from 'vitest';
import { all, Container, inject, optional, type Resolver } from 'tenon-di';
import { asyncFault, fault, throwing } from '../support/faults.js';
import { closing, holding, tokens } from '../support/wiring.js';

const { value, absent, broken, app, part } = tokens();

describe.each<[string, (c: Container) => Resolver]>([
  ['a container', (c) => c],
  ['a child', (c) => c.createChild()],
  ['a scope', (c) => c.createScope()],
  ['a kept resolver', (c) => c.register(app, (r) => r).get(app) as Resolver],
])('%s', (_, open) => {
  const resolver = () =>
    open(new Container().register(value, { useValue: 1 }).register(broken, throwing('down')));

  it('has every way to read', async () => {
    const r = resolver();
    expect([r.get(value), r.tryGet(value), r.getAll(value)]).toEqual([1, 1, [1]]);
    expect([await r.getAsync(value), await r.getAllAsync(value)]).toEqual([1, [1]]);
    expect([r.has(value), r.has(broken), r.has(absent)]).toEqual([true, true, false]);
  });

  it('forgives only a missing provider in tryGet', () => {
    expect(resolver().tryGet(absent)).toBeUndefined();
    expect(fault(() => resolver().tryGet(broken))).toBe('PROVIDER_FAILED: broken');
  });

  it('rejects, and never throws, from its async methods', async () => {
    const r = resolver();
    expect(await asyncFault(r.getAsync(absent))).toBe('MISSING_PROVIDER: absent');
    expect(await asyncFault(r.getAllAsync(broken))).toBe('PROVIDER_FAILED: broken');
    expect(await asyncFault(r.createAsync('Class' as never))).toBe('INVALID_KEY');
  });
});

describe('a shared subgraph', () => {
  it.each(['singleton', 'scoped'] as const)('of %s instances is built once', (lifetime) => {
    const make = vi.fn(() => ({}));
    const c = new Container();
    let below: (typeof app)[] = [];
    for (let depth = 0; depth < 40; depth++) {
      const { left, right } = tokens(lifetime);
      for (const key of [left, right]) c.register(key, { useFactory: make, deps: below });
      below = [left, right];
    }
    c.createScope().get(below[0]!);
    expect(make).toHaveBeenCalledTimes(79);
  });
});

describe('create', () => {
  class Report {
    held: unknown[];
    constructor(...held: unknown[]) {
      this.held = held;
    }
  }
  const wire = () => new Container().register(value, { useValue: 'real' });

  it('builds a new instance, and registers nothing', () => {
    const c = wire();
    expect(c.create(Report, { deps: [value] })).toStrictEqual(new Report('real'));
    expect(c.has(Report)).toBe(false);
    c.register(Report, { lifetime: 'singleton' });
    expect(c.create(Report)).not.toBe(c.get(Report));
  });

  it('names the class in a path', () => {
    const create = () => wire().create(Report, { deps: [absent] });
    expect(fault(create)).toBe('MISSING_PROVIDER: Report -> absent');
  });

  it('waits for async dependencies only as createAsync', async () => {
    const c = wire().register(part, async (r) => r.get(value));
    const options = { deps: [part], overrides: [[value, 'given']] } as const;
    expect(fault(() => c.create(Report, options))).toBe('ASYNC_PROVIDER: Report -> part');
    expect(await c.createAsync(Report, options)).toEqual({ held: ['given'] });
  });

  it('gives overrides to the instance and its transients, and never to shared ones', () => {
    const { shared } = tokens('singleton');
    const { perScope } = tokens('scoped');
    const scope = wire()
      .register(part, () => inject(value))
      .register(shared, holding(value))
      .register(perScope, holding(value))
      .createScope();
    const { held } = scope.create(Report, {
      deps: [value, part, shared, perScope, optional(absent)],
      overrides: [
        [value, 'given'],
        [absent, null],
      ],
    });
    expect(held).toEqual(['given', 'given', { held: ['real'] }, { held: ['real'] }, null]);
    expect(held[3]).toBe(scope.get(perScope));
    expect([scope.get(part), scope.has(absent)]).toEqual(['real', false]);
  });

  it('gives a multi key its whole array, and a single key its one value', () => {
    const c = wire().register(part, { useValue: 1, multi: true });
    const overrides = [
      [part, [2, 3]],
      [value, 'given'],
    ] as const;
    const { held } = c.create(Report, { deps: [all(part), all(value)], overrides });
    expect(held).toEqual([[2, 3], ['given']]);
  });

  it('leaves the instance to the caller, and its disposable transients to the scope', async () => {
    const log: string[] = [];
    class Job {
      dispose = () => log.push('job');
    }
    await wire()
      .register(part, closing(log, 'part'))
      .runInScope((scope) => scope.create(Job, { deps: [part], overrides: [[value, 1]] }));
    expect(log).toEqual(['part']);
  });
});

describe('a scope that has been disposed', () => {
  it('refuses even a singleton that is built', async () => {
    const c = new Container().register(app, { ...holding(), lifetime: 'singleton' });
    const scope = c.createScope();
    scope.get(app);
    await scope.dispose();
    expect(fault(() => scope.get(app))).toBe('DISPOSED');
  });
});
