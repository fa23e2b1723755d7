import { describe, expect, it, vi } from 'vitest';
import { Container } from 'tenon-di';
import { fault, throwing, thrownBy } from '../support/faults.js';
import { gate, turn } from '../support/turns.js';
import { closing, holding, tokens, transaction } from '../support/wiring.js';

const { db, repo } = tokens('singleton');
const { tx } = tokens('scoped');

describe('disposeSync', () => {
  it('disposes in the same order, at once', () => {
    const log: string[] = [];
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(repo, () => ({ dispose: () => log.push('repo') }))
      .register(tx, { ...transaction(log), deps: [db, repo] });
    c.createScope().get(tx);
    c.disposeSync();
    expect(log).toEqual(['rollback', 'repo', 'db']);
    expect(fault(() => c.get(db))).toBe('DISPOSED');
  });

  it('ends a container that holds nothing', () => {
    const c = new Container();
    c.disposeSync();
    expect(fault(() => c.has(db))).toBe('DISPOSED');
  });

  it('prefers the synchronous method of an object that has both', () => {
    const log: string[] = [];
    const c = new Container().register(db, () => ({
      [Symbol.asyncDispose]: async () => log.push('async'),
      [Symbol.dispose]: () => log.push('sync'),
    }));
    c.get(db);
    c.disposeSync();
    expect(log).toEqual(['sync']);
  });

  it.each([
    ['an async option', { ...holding(), async dispose() {} }],
    ['Symbol.asyncDispose', { useFactory: () => ({ [Symbol.asyncDispose]: turn }) }],
    ['an async method', { useFactory: () => ({ async dispose() {} }) }],
    [
      'an async resource',
      {
        async *useResource() {
          yield 1;
        },
      },
    ],
  ])('refuses %s, in an inner scope too, before disposing anything', async (_, provider) => {
    const log: string[] = [];
    const c = new Container()
      .register(tx, provider as never)
      .register(db, closing(log, 'db'))
      .register(repo, holding());
    const child = c.createChild().register(repo, closing(log, 'child'));
    child.get(repo);
    await c.createScope().createScope().getAsync(tx);
    const built = c.get(db);
    expect(thrownBy(() => c.disposeSync())).toMatchObject({
      code: 'ASYNC_DISPOSAL_REQUIRED',
      message: 'disposeSync() cannot wait for tx.\n  Fix: Use await dispose(), or await using.',
    });
    expect([log, c.get(db) === built]).toEqual([[], true]);
    await c.dispose();
    expect(log).toEqual(['child', 'db']);
  });

  it('refuses while it would have to wait for other work', async () => {
    const slow = gate();
    const c = new Container()
      .register(tx, () => slow)
      .register(db, { ...holding(), dispose: () => slow });
    const [building, waiting] = [c.createScope(), c.createScope()];
    const asked = building.getAsync(tx).catch(() => {});
    waiting.waitUntil(slow);
    c.get(db);
    const reason = (it: { disposeSync(): void }) => thrownBy(() => it.disposeSync()).message;
    expect(reason(building)).toContain('cannot wait for a construction under way.');
    expect(reason(waiting)).toContain('cannot wait for waitUntil.');
    const ended = c.dispose();
    expect(reason(c)).toContain('cannot wait for a disposal under way.');
    slow.open();
    await Promise.all([asked, ended]);
  });

  it('reports a plain disposer that returns a promise, and goes on', () => {
    const log: string[] = [];
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(repo, { ...holding(db), dispose: () => Promise.reject(new Error('unwatched')) });
    c.get(repo);
    const { code, errors } = thrownBy(() => c.disposeSync());
    expect([code, errors, log]).toMatchObject([
      'DISPOSAL_FAILED',
      [{ code: 'ASYNC_DISPOSAL_REQUIRED' }],
      ['db'],
    ]);
  });

  it('runs every disposer, and may be called from one', () => {
    const error = new Error('stuck');
    const c = new Container().register(db, { ...holding(), dispose: throwing(error) });
    c.register(repo, { ...holding(db), dispose: () => c.disposeSync() }).get(repo);
    expect(thrownBy(() => c.disposeSync()).errors).toEqual([error]);
  });
});

describe('a container that one of its own factories disposes', () => {
  it('builds no further singleton for that call', () => {
    const make = vi.fn();
    const { app, quitter } = tokens();
    const c = new Container().register(db, make).register(app, holding(quitter, db));
    c.register(quitter, () => c.disposeSync());
    expect(fault(() => c.get(app))).toBe('DISPOSED');
    expect(make).not.toHaveBeenCalled();
  });
});

describe('disposeSync, before it disposes anything,', () => {
  it('names a waitUntil that it cannot wait for', () => {
    const scope = new Container().createScope();
    scope.waitUntil(gate());
    const error = thrownBy(() => scope.disposeSync());
    expect(error.code).toBe('ASYNC_DISPOSAL_REQUIRED');
    expect(error.message).toContain('disposeSync() cannot wait for waitUntil.');
  });

  it('finds nothing to wait for in a plain instance that an override rebuilt', () => {
    const c = new Container().register(repo, holding(db));
    c.override(db, 'mock');
    c.get(repo);
    c.disposeSync();
    expect(fault(() => c.get(repo))).toBe('DISPOSED');
  });
});
