import { describe, expect, it } from 'vitest';
import { Container } from 'tenon-di';
import { fault } from '../support/faults.js';
import { holding, tokens } from '../support/wiring.js';

const { clock, app, absent } = tokens();

describe('given', () => {
  it('serves until something is registered', () => {
    const c = new Container().given(clock, { useValue: 'default' }).register(app, holding(clock));
    expect([c.has(clock), c.get(clock), c.get(app)]).toEqual([
      true,
      'default',
      { held: ['default'] },
    ]);
    c.register(clock, { useValue: 'real' });
    expect([c.get(clock), c.get(app)]).toEqual(['real', { held: ['real'] }]);
  });

  it('yields to an earlier registration, built or not', () => {
    const c = new Container().register(clock, { useFactory: () => 'real', lifetime: 'singleton' });
    c.get(clock);
    c.given(clock, holding(absent)).validate();
    expect(c.get(clock)).toBe('real');
  });

  it('keeps the first default', () => {
    const c = new Container().given(clock, { useValue: 1 }).given(clock, { useValue: 2 });
    expect(c.get(clock)).toBe(1);
  });

  it('binds a class to itself', () => {
    class Clock {}
    expect(new Container().given(Clock).get(Clock)).toBeInstanceOf(Clock);
  });

  it('cannot be displaced once its singleton is built', () => {
    const c = new Container().given(clock, { useFactory: () => 1, lifetime: 'singleton' });
    c.get(clock);
    expect(fault(() => c.register(clock, { useValue: 2 }))).toBe('DUPLICATE_PROVIDER');
    expect(fault(() => c.given(clock, { useValue: 2, replace: true }))).toBe('DUPLICATE_PROVIDER');
    expect(c.get(clock)).toBe(1);
  });

  it('gives way to multi providers as a whole', () => {
    const c = new Container()
      .given(clock, { useValue: 1, multi: true })
      .given(clock, { useValue: 2, multi: true });
    expect(c.getAll(clock)).toEqual([1, 2]);
    expect(c.register(clock, { useValue: 3, multi: true }).getAll(clock)).toEqual([3]);
  });

  it("in a child, beats the parent's default and yields to its registration", () => {
    const parent = new Container().given(clock, { useValue: 'parent' }).decorate(clock, (it) => it);
    const child = parent.createChild().given(clock, { useValue: 'child' });
    expect([child.get(clock), parent.createChild().has(clock)]).toEqual(['child', true]);
    parent.register(clock, { useValue: 'real' });
    expect(child.get(clock)).toBe('real');
  });
});
