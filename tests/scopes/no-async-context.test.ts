import { describe, expect, it } from 'vitest';
import { asyncFault, fault } from '../support/faults.js';
import { loadIsolated } from '../support/isolated.js';
import { gate, turn } from '../support/turns.js';
import { closing, holding, transaction } from '../support/wiring.js';

const { Container, inject, lazy, Token } = await loadIsolated(undefined);
const [user, tx, app] = ['user', 'tx', 'app'].map((name) => new Token<unknown>(name));
const [a, b, db] = ['a', 'b', 'db'].map((name) => Token.singleton<unknown>(name));

describe('without async context', () => {
  it('the ambient scope ends at the first await, and the argument is the way on', async () => {
    const c = new Container().register(user, { supplied: true });
    const request = (id: string) =>
      c.runInScope(async (scope) => {
        scope.supply(user, id);
        const before = [c.get(user), inject(user)];
        await turn();
        return [...before, c.currentScope, fault(() => c.get(user)), scope.run(() => c.get(user))];
      });
    expect(await Promise.all([request('user-1'), request('user-2')])).toEqual([
      ['user-1', 'user-1', undefined, 'NO_SCOPE: user', 'user-1'],
      ['user-2', 'user-2', undefined, 'NO_SCOPE: user', 'user-2'],
    ]);
  });

  it("a factory's resolver and a lazy edge keep their scope after an await", async () => {
    const c = new Container()
      .register(user, { supplied: true })
      .register(tx, (r) => turn().then(() => r.get(user)))
      .register(app, {
        useFactory: (id, get) => turn().then(() => [id, get()]),
        deps: [tx, lazy(user)],
      });
    const asked = [1, 2].map((id) => c.createScope().supply(user, id).getAsync(app));
    expect(await Promise.all(asked)).toEqual([
      [1, 1],
      [2, 2],
    ]);
  });

  it('a cycle through resolvers is found after an await, from both ends', async () => {
    const c = new Container()
      .register(a, (r) => turn().then(() => r.getAsync(b)))
      .register(b, (r) => turn().then(() => r.getAsync(a)));
    expect(await asyncFault(c.getAsync(a))).toBe('CIRCULAR_DEPENDENCY: a -> b -> a');
    expect(await Promise.all([a, b].map((key) => asyncFault(c.getAsync(key))))).toEqual(
      Array(2).fill('CIRCULAR_DEPENDENCY: b -> a -> b'),
    );
  });

  it('a cycle through a closure is found before an await', async () => {
    const c = new Container();
    c.register(a, () => c.getAsync(b)).register(b, () => c.getAsync(a));
    expect(await asyncFault(c.getAsync(a))).toBe('CIRCULAR_DEPENDENCY: a -> b -> a');
  });

  it('sharing a slow dependency is no cycle', async () => {
    let built = 0;
    const c = new Container().register(db, () =>
      turn()
        .then(turn)
        .then(() => ++built),
    );
    c.register(a, (r) => turn().then(() => r.getAsync(db))).register(b, () =>
      turn().then(() => c.getAsync(db)),
    );
    expect(await Promise.all([a, b, db].map((key) => c.getAsync(key)))).toEqual([1, 1, 1]);
  });

  it('a captive is found through the resolver after an await', async () => {
    const c = new Container()
      .register(user, { supplied: true })
      .register(a, (r) => turn().then(() => r.get(user)));
    expect(await asyncFault(c.createScope().supply(user, 1).getAsync(a))).toBe(
      'CAPTIVE_DEPENDENCY: a -> user',
    );
  });

  it('a construction in flight finishes through its resolver at a shutdown', async () => {
    const log: string[] = [];
    const c = new Container().register(db, closing(log, 'db')).register(a, {
      useFactory: (r) => turn().then(() => [r.get(db)]),
      dispose: () => log.push('a'),
    });
    const asked = asyncFault(c.getAsync(a));
    const ended = c.dispose();
    expect(fault(() => c.get(db))).toBe('DISPOSED');
    await ended;
    expect([await asked, log]).toEqual(['DISPOSED', ['a', 'db']]);
  });

  it.each(['singleton', 'scoped'] as const)(
    'the disposer of a %s may use and dispose the container after an await',
    async (lifetime) => {
      const log: string[] = [];
      const c = new Container().register(db, closing(log, 'db'));
      const dispose = () =>
        turn()
          .then(() => (c.get(db), c.dispose()))
          .then(() => log.push('app'));
      c.register(app, { ...holding(db), lifetime, dispose })
        .createScope()
        .get(app);
      await c.dispose();
      expect(log).toEqual(['app', 'db']);
    },
  );

  it('dispose() does not wait while a disposer inside is running, and the disposal still happens', async () => {
    const [log, slow] = [[] as string[], gate()];
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(app, { ...holding(db), dispose: () => slow });
    const request = c.runInScope((scope) => scope.get(app));
    await turn();
    await c.dispose();
    expect(log).toEqual([]);
    slow.open();
    await request.then(turn);
    expect(log).toEqual(['db']);
  });

  it('transactions commit and roll back', async () => {
    const log: string[] = [];
    const c = new Container().register(tx, transaction(log));
    await c.runInScope((scope) => turn().then(() => scope.get(tx)));
    await asyncFault(c.runInScope((scope) => turn().then(() => [scope.get(tx), scope.get(app)])));
    expect(log).toEqual(['commit', 'rollback']);
  });
});

describe('without async context, after an await,', () => {
  it('NO_SCOPE says to use the scope argument', async () => {
    const c = new Container().register(tx, transaction([]));
    await expect(c.runInScope(() => turn().then(() => c.get(tx)))).rejects.toThrow(
      'or from a scope. In this runtime, use the scope argument after an await.',
    );
  });

  it("a singleton's factory may use a scope that it opens, but not an older one", async () => {
    const c = new Container().register(tx, { useFactory: () => 'tx', lifetime: 'scoped' });
    const older = c.createScope();
    c.register(a, (r) => turn().then(() => c.createScope().run(() => r.get(tx))));
    c.register(b, (r) => turn().then(() => older.run(() => r.get(tx))));
    expect(await asyncFault(c.getAsync(b))).toBe('CAPTIVE_DEPENDENCY: b -> tx');
    expect(await c.getAsync(a)).toBe('tx');
  });
});
