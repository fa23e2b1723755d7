import { describe, expect, it, vi } from 'vitest';
import { Container, defineModule } from 'tenon-di';
import { fault, throwing, thrownBy } from '../support/faults.js';
import { tokens } from '../support/wiring.js';

const { db, cache, plugin, clock } = tokens();
const storage = defineModule('storage', (c) => c.register(db, { useValue: 'module' }));

describe('a module', () => {
  it('is installed once per container', () => {
    const setup = vi.fn();
    const module = defineModule('once', setup);
    const [first, second] = [new Container(), new Container()];
    expect(first.install(module).install(module)).toBe(first);
    second.install(module);
    expect(setup.mock.calls.map(([c]) => [first, second].indexOf(c))).toEqual([0, 1]);
  });

  it('may be shared by other modules, and may install the one that installs it', () => {
    const left = defineModule('same', (c) => c.install(storage).install(right));
    const right = defineModule('same', (c) => {
      c.install(storage).install(left).register(cache, { useValue: 1 });
    });
    const c = new Container().install(left);
    expect([c.get(db), c.get(cache)]).toEqual(['module', 1]);
  });

  it('takes a registered key only with replace', () => {
    const c = new Container().register(db, { useValue: 'own' });
    expect(fault(() => c.install(storage))).toBe('DUPLICATE_PROVIDER');
    const outer = defineModule('outer', (c) => c.install(storage));
    expect(c.install(outer, { replace: true }).get(db)).toBe('module');
    expect(fault(() => c.register(db, { useValue: 'after' }))).toBe('DUPLICATE_PROVIDER');
  });

  it('replaces each key once', () => {
    const add = (c: Container, useValue: number) => c.register(plugin, { useValue, multi: true });
    const plugins = defineModule('plugins', (c) => add(add(c, 2), 3));
    const twice = defineModule('twice', (c) => c.install(storage).register(db, { useValue: 2 }));
    const c = add(new Container(), 1).install(plugins, { replace: true });
    expect(c.getAll(plugin)).toEqual([2, 3]);
    expect(fault(() => c.install(twice, { replace: true }))).toBe('DUPLICATE_PROVIDER');
  });

  it('with replace, may give a default for a key before it registers that key', () => {
    const both = defineModule('both', (c) => c.given(db, { useValue: 'default' }).install(storage));
    const c = new Container().register(db, { useValue: 'own' });
    expect(c.install(both, { replace: true }).get(db)).toBe('module');
  });

  it('is taken back whole when it throws', () => {
    const error = new Error('halfway');
    const broken = defineModule('broken', (c) => {
      c.install(storage)
        .register(cache, { useValue: 'new', replace: true })
        .register(plugin, { useValue: 2, multi: true })
        .given(clock, { useValue: 1 })
        .decorate(cache, () => 'wrapped');
      expect([c.get(db), c.get(cache), c.getAll(plugin)]).toEqual(['module', 'wrapped', [1, 2]]);
      throw error;
    });
    const c = new Container()
      .register(cache, { useValue: 'old' })
      .register(plugin, { useValue: 1, multi: true });
    for (let attempt = 0; attempt < 2; attempt++) {
      expect(thrownBy(() => c.install(broken))).toBe(error);
      expect([c.tryGet(db), c.has(clock), c.get(cache)]).toEqual([undefined, false, 'old']);
      expect(c.getAll(plugin)).toEqual([1]);
    }
    expect(c.install(storage).get(db)).toBe('module');
  });

  it('keeps its own work when it catches the failure of an inner one', () => {
    const outer = defineModule('outer', (c) => {
      c.install(storage);
      thrownBy(() => c.install(defineModule('inner', throwing(new Error('inner')))));
    });
    expect(new Container().install(outer).get(db)).toBe('module');
  });

  it('cannot be async', () => {
    const c = new Container();
    const late = defineModule('late', async (c) => void c.install(storage));
    expect(thrownBy(() => c.install(late)).message).toContain('The module late is async.');
    expect(c.has(db)).toBe(false);
  });
});

describe('once a module is over', () => {
  it('its replace option no longer applies', () => {
    const c = new Container().register(cache, { useValue: 1 }).install(storage, { replace: true });
    expect(fault(() => c.register(cache, { useValue: 2 }))).toBe('DUPLICATE_PROVIDER');
  });

  it('a class that it registered before it threw is gone', () => {
    class Mailer {}
    const broken = defineModule('broken', (c) => c.register(Mailer).get(clock));
    const c = new Container();
    expect(fault(() => c.install(broken))).toBe('MISSING_PROVIDER: clock');
    expect(c.has(Mailer)).toBe(false);
  });
});
