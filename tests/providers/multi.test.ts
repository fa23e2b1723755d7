import { describe, expect, it } from 'vitest';
import { all, Container } from 'tenon-di';
import { fault, thrownBy } from '../support/faults.js';
import { gate } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const { plugin, app, absent } = tokens();
const add = (c: Container, ...values: unknown[]) =>
  values.reduce<Container>((_, useValue) => c.register(plugin, { useValue, multi: true }), c);

describe('multi providers', () => {
  it('are read in registration order, later ones too', () => {
    const c = add(new Container(), 1, undefined).register(app, holding(all(plugin)));
    expect(c.get(app)).toEqual({ held: [[1, undefined]] });
    expect(add(c, 3).getAll(plugin)).toEqual([1, undefined, 3]);
    expect(c.get(app)).toEqual({ held: [[1, undefined, 3]] });
    expect(c.has(plugin)).toBe(true);
  });

  it('keep that order whichever finishes first', async () => {
    const slow = gate<string>();
    const c = new Container()
      .register(plugin, { useFactory: () => slow, multi: true })
      .register(plugin, { useFactory: async () => (slow.open('slow'), 'quick'), multi: true });
    expect(await add(c, 'sync').getAllAsync(plugin)).toEqual(['slow', 'quick', 'sync']);
    expect(fault(() => c.getAll(plugin))).toBe('ASYNC_PROVIDER: plugin');
  });

  it('give a new array at each call', () => {
    const c = add(new Container(), 1);
    c.getAll(plugin).push(2);
    expect(c.getAll(plugin)).toEqual([1]);
  });

  it('each have a lifetime of their own', () => {
    const c = new Container();
    for (const lifetime of ['singleton', 'scoped', 'transient'] as const) {
      c.register(plugin, { ...holding(), lifetime, multi: true });
    }
    const scope = c.createScope();
    const first = scope.getAll(plugin);
    const same = (values: unknown[]) => values.map((value, i) => value === first[i]);
    expect(same(scope.getAll(plugin))).toEqual([true, true, false]);
    expect(same(c.createScope().getAll(plugin))).toEqual([true, false, false]);
    expect(add(c, 4).createScope().getAll(plugin)[0]).toBe(first[0]);
  });

  it('cannot be read with get', () => {
    const c = add(new Container(), 1);
    expect(thrownBy(() => c.get(plugin)).message).toMatchInlineSnapshot(`
      "plugin has only multi providers.
        Path: plugin
        Fix: Read it with getAll(plugin) or all(plugin)."
    `);
    expect(fault(() => c.tryGet(plugin))).toBe('MISSING_PROVIDER: plugin');
  });

  it('cannot be mixed with a single provider', () => {
    const many = add(new Container(), 1);
    const one = new Container().register(plugin, { useValue: 1 });
    expect(thrownBy(() => many.register(plugin, { useValue: 2 })).message).toMatchInlineSnapshot(`
      "plugin is already registered as multi.
        Fix: Pass replace: true to replace it, or multi: true on each provider to keep them all."
    `);
    expect(fault(() => add(one, 2))).toBe('DUPLICATE_PROVIDER');
    expect([many.getAll(plugin), one.getAll(plugin)]).toEqual([[1], [1]]);
  });

  it('start afresh with replace', () => {
    const c = add(new Container(), 1, 2);
    c.register(plugin, { useValue: 3, multi: true, replace: true });
    expect(add(c, 4).getAll(plugin)).toEqual([3, 4]);
    expect(c.register(plugin, { useValue: 5, replace: true }).get(plugin)).toBe(5);
  });

  it('cannot be replaced once a member singleton is built', () => {
    const c = add(new Container(), 1);
    c.register(plugin, { ...holding(), lifetime: 'singleton', multi: true }).getAll(plugin);
    const replace = () => c.register(plugin, { useValue: 1, multi: true, replace: true });
    expect(fault(replace)).toBe('DUPLICATE_PROVIDER');
  });

  it('read as none for a key with no provider', async () => {
    expect(new Container().getAll(plugin)).toEqual([]);
    expect(await new Container().getAllAsync(plugin)).toEqual([]);
  });

  it('name their key once in a path', () => {
    const c = new Container()
      .register(plugin, { ...holding(absent), multi: true })
      .register(app, holding(all(plugin)));
    expect(fault(() => c.get(app))).toBe('MISSING_PROVIDER: app -> plugin -> absent');
  });
});

describe('multi providers in a child', () => {
  it("follow the parent's, which stay as they were", () => {
    const parent = add(new Container(), 1).register(app, holding(all(plugin)));
    const child = add(parent.createChild(), 2);
    expect(add(child.createChild(), 3).getAll(plugin)).toEqual([1, 2, 3]);
    expect(child.get(app)).toEqual({ held: [[1, 2]] });
    expect(add(parent, 'late').getAll(plugin)).toEqual([1, 'late']);
    expect(child.getAll(plugin)).toEqual([1, 'late', 2]);
  });

  it("leave out the parent's with replace", () => {
    const child = add(new Container(), 1).createChild();
    child.register(plugin, { useValue: 2, multi: true, replace: true });
    expect(add(child, 3).getAll(plugin)).toEqual([2, 3]);
  });

  it("shadow the parent's single provider and its defaults, and are shadowed by a single one", () => {
    const single = new Container().register(plugin, { useValue: 1 });
    const defaults = new Container().given(plugin, { useValue: 1, multi: true });
    const child = add(new Container(), 1).createChild().register(plugin, { useValue: 2 });
    expect(add(single.createChild(), 2).getAll(plugin)).toEqual([2]);
    expect(add(defaults.createChild(), 2).getAll(plugin)).toEqual([2]);
    expect(child.get(plugin)).toBe(2);
  });

  it("build the parent's transient members from the child's providers", () => {
    const child = new Container()
      .register(plugin, { ...holding(absent), multi: true })
      .createChild()
      .register(absent, { useValue: 'child' });
    expect(child.getAll(plugin)).toEqual([{ held: ['child'] }]);
  });
});
