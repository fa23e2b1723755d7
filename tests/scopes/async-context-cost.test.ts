import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, it } from 'vitest';
import { asyncFault, throwing, thrownBy } from '../support/faults.js';
import { loadIsolated } from '../support/isolated.js';
import { gate, turn } from '../support/turns.js';

/** A new program, on an AsyncLocalStorage that shows whether it is slowing every await. */
async function program(canDisable = true) {
  const storage = { on: false, runs: 0 };
  class Observed extends AsyncLocalStorage<unknown> {
    override run<R>(store: unknown, fn: (...args: never[]) => R, ...args: never[]): R {
      storage.on = true;
      storage.runs++;
      return super.run(store, fn, ...args);
    }
    override disable(): void {
      if (!canDisable) throw new Error('disable() is not implemented');
      storage.on = false;
      super.disable();
    }
  }
  const { Container, Token } = await loadIsolated(Observed);
  const [db, cache, part] = [Token.singleton('db'), Token.singleton('cache'), new Token('part')];
  const isOn = () => turn().then(() => storage.on);
  return { c: new Container(), db, cache, part, storage, isOn };
}

describe('AsyncLocalStorage, in a program without ambient scopes,', () => {
  it('is never on for classes, values and explicit scopes', async () => {
    const { c, db, part, storage } = await program();
    c.register(db, { useValue: 1 }).register(part, {
      useClass: class {},
      deps: [db],
      lifetime: 'scoped',
    });
    await c.start();
    await c.createScope().getAsync(part);
    await c.dispose();
    expect(storage.runs).toBe(0);
  });

  it('is on until the last async provider is built or has failed', async () => {
    const { c, db, cache, isOn } = await program();
    const [first, second] = [gate(), gate()];
    c.register(db, () => first).register(cache, () => second);
    const asked = [c.getAsync(db), asyncFault(c.getAsync(cache))];
    first.open();
    expect(await isOn()).toBe(true);
    second.fail(new Error('down'));
    await Promise.all(asked);
    expect(await isOn()).toBe(false);
  });

  it('is off again after an async provider that had an async dependency', async () => {
    const { c, db, cache, isOn } = await program();
    c.register(db, turn).register(cache, { useFactory: turn, deps: [db] });
    await c.getAsync(cache);
    expect(await isOn()).toBe(false);
  });

  it('stays off for a factory that has proved synchronous, and after one that threw', async () => {
    const { c, db, part, storage, isOn } = await program();
    c.register(part, () => 1).register(db, throwing(new Error('down')));
    c.get(part);
    thrownBy(() => c.get(db));
    expect(await isOn()).toBe(false);
    const { runs } = storage;
    for (let i = 0; i < 100; i++) c.get(part);
    expect(storage.runs).toBe(runs);
  });

  it('is off again after disposers have run', async () => {
    const { c, db, cache, isOn } = await program();
    c.register(db, { useValue: 1, dispose: turn }).register(cache, {
      useValue: 1,
      dispose: throwing('stuck'),
    });
    expect(await asyncFault(c.dispose())).toBe('DISPOSAL_FAILED');
    expect(await isOn()).toBe(false);
  });

  it('comes back on to find a later cycle', async () => {
    const { c, db, cache, isOn } = await program();
    await c.register(db, () => turn()).start();
    expect(await isOn()).toBe(false);
    c.register(cache, () => turn().then(() => c.getAsync(cache)));
    expect(await asyncFault(c.getAsync(cache))).toBe('CIRCULAR_DEPENDENCY: cache -> cache');
    expect(await isOn()).toBe(false);
  });

  it('may refuse to be switched off', async () => {
    const { c, db, isOn } = await program(false);
    await c.register(db, async () => 1).start();
    expect([await isOn(), c.get(db)]).toEqual([true, 1]);
  });
});

describe('AsyncLocalStorage, once a scope has been ambient,', () => {
  it('stays on, even if switching it off was already due', async () => {
    const { c, part } = await program();
    c.register(part, () => 1).get(part);
    const name = await c.runInScope('request', () => turn().then(() => c.currentScope?.name));
    expect(name).toBe('request');
  });
});
