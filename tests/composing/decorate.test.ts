import { describe, expect, it, vi } from 'vitest';
import { Container } from 'tenon-di';
import { fault, throwing, thrownBy } from '../support/faults.js';
import { holding, tokens } from '../support/wiring.js';

const { text, suffix, app } = tokens();
const tag = (name: string) => (inner: unknown) => `${name}(${inner})`;

describe('decorate', () => {
  it('wraps in the order declared, for dependents too', () => {
    const c = new Container().register(text, () => 'x').register(app, holding(text));
    expect([c.get(text), c.get(app)]).toEqual(['x', { held: ['x'] }]);
    c.decorate(text, tag('first')).decorate(text, tag('second'));
    expect([c.get(text), c.get(app)]).toEqual(['second(first(x))', { held: ['second(first(x))'] }]);
  });

  it('passes its deps after the inner value', () => {
    const c = new Container()
      .register(text, () => 'x')
      .decorate(text, (...args) => args, [suffix])
      .decorate(
        text,
        (...args) => args,
        () => ({ suffix }),
      );
    expect(fault(() => c.get(text))).toBe('MISSING_PROVIDER: text -> suffix');
    expect(c.register(suffix, { useValue: '!' }).get(text)).toEqual([['x', '!'], { suffix: '!' }]);
  });

  it('may come before the provider, and survives its replacement', () => {
    const c = new Container().decorate(text, tag('outer'));
    expect(c.has(text)).toBe(false);
    expect(c.register(text, () => 'x').get(text)).toBe('outer(x)');
    expect(c.register(text, { useValue: 'y', replace: true }).get(text)).toBe('outer(y)');
  });

  it.each([
    ['singleton', 1],
    ['scoped', 2],
    ['transient', 4],
  ] as const)('runs as often as the %s that it wraps', (lifetime, times) => {
    const wrap = vi.fn((inner) => ({ inner }));
    const c = new Container().register(text, { ...holding(), lifetime }).decorate(text, wrap);
    for (const scope of [c.createScope(), c.createScope()]) {
      scope.get(text);
      c.register(app, { useValue: 'unrelated', replace: true });
      scope.get(text);
    }
    expect(wrap).toHaveBeenCalledTimes(times);
  });

  it('keeps the named scope of what it wraps', () => {
    const session = new Container()
      .register(text, { ...holding(), scope: 'session' })
      .decorate(text, (inner) => ({ inner }))
      .createScope('session');
    expect(session.createScope('request').get(text)).toBe(session.createScope('request').get(text));
  });

  it('wraps each multi member', () => {
    const c = new Container().decorate(text, tag('outer'));
    expect(c.register(text, { useValue: 1, multi: true }).getAll(text)).toEqual(['outer(1)']);
    c.register(text, { useValue: 2, multi: true });
    expect(c.getAll(text)).toEqual(['outer(1)', 'outer(2)']);
  });

  it('gets the awaited value, and may be async itself', async () => {
    const c = new Container()
      .register(text, async () => 'x')
      .decorate(text, async (inner) => `async(${inner})`)
      .decorate(text, tag('sync'));
    expect(await c.getAsync(text)).toBe('sync(async(x))');
  });

  it('is refused once the singleton is built', () => {
    const c = new Container().register(text, { useFactory: () => 'x', lifetime: 'singleton' });
    c.get(text);
    const error = thrownBy(() => c.decorate(text, tag('late')));
    expect(error.code).toBe('DUPLICATE_PROVIDER');
    expect(error.message).toContain('Cannot decorate text: its singleton is already built.');
    expect(c.get(text)).toBe('x');
  });

  it('does not free a built singleton for replacement by failing', () => {
    const c = new Container()
      .register(text, { ...holding(), lifetime: 'singleton' })
      .decorate(text, throwing(new Error('down')));
    expect(fault(() => c.get(text))).toBe('PROVIDER_FAILED: text');
    expect(fault(() => c.register(text, { useValue: 1, replace: true }))).toBe(
      'DUPLICATE_PROVIDER',
    );
  });

  it('is replaceable while only one of its deps is built', () => {
    const c = new Container()
      .register(suffix, { ...holding(), lifetime: 'singleton' })
      .register(text, () => 'x')
      .decorate(text, tag('outer'), [suffix]);
    c.get(text);
    expect(c.register(text, { useValue: 'y', replace: true }).get(text)).toBe('outer(y)');
  });

  it("in a child, wraps the parent's built singleton for that child alone", () => {
    const make = vi.fn(() => 'x');
    const parent = new Container().register(text, { useFactory: make, lifetime: 'singleton' });
    parent.decorate(text, tag('parent')).get(text);
    const child = parent.createChild().decorate(text, tag('child'));
    expect([child.get(text), parent.get(text)]).toEqual(['child(parent(x))', 'parent(x)']);
    expect(make).toHaveBeenCalledTimes(1);
  });

  it('disposes the wrapper before what it wraps, and one that is passed on once', async () => {
    const log: string[] = [];
    const closes = (name: string) => () => ({ dispose: () => log.push(name) });
    const c = new Container()
      .register(text, { useFactory: closes('inner'), lifetime: 'singleton' })
      .decorate(text, (inner) => inner)
      .decorate(text, closes('outer'));
    c.get(text);
    await c.dispose();
    expect(log).toEqual(['outer', 'inner']);
  });
});
