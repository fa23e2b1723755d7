import { describe, expect, it } from 'vitest';
import { Container, type Scope } from 'tenon-di';
import { asyncFault, fault, rejectionOf, throwing, thrownBy } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { closing, holding, tokens, transaction } from '../support/wiring.js';

const { user, cart, tx, app } = tokens();
const { db, pool } = tokens('singleton');

const wire = (log: string[] = []) =>
  new Container()
    .register(user, { supplied: true })
    .register(cart, { ...holding(), scope: 'session' })
    .register(tx, transaction(log));

describe('scope.run', () => {
  it('makes the scope ambient for the call, and leaves it open', async () => {
    const c = wire();
    const scope = c.createScope('request').supply(user, 'user-1');
    expect(scope.run((given) => given === scope && c.currentScope === scope)).toBe(true);
    expect(await scope.run(() => turn().then(() => c.get(user)))).toBe('user-1');
    expect([c.currentScope, scope.name, scope.get(user)]).toEqual([undefined, 'request', 'user-1']);
  });

  it('brings the outer scope back, after a throw too', () => {
    const c = wire();
    c.createScope('outer').run(() => {
      expect(thrownBy(() => c.createScope('inner').run(throwing('boom')))).toBe('boom');
      expect(c.currentScope?.name).toBe('outer');
    });
  });
});

describe('runInScope', () => {
  it('runs at once, and gives the result after the disposal', async () => {
    const log: string[] = [];
    const c = wire(log);
    const result = c.runInScope('job', (scope) => (c.get(tx), log.push('work'), scope.name));
    expect(log).toEqual(['work']);
    expect([await result, log]).toEqual(['job', ['work', 'commit']]);
  });

  it("rejects with the function's own error", async () => {
    const error = new Error('boom');
    expect(await rejectionOf(wire().runInScope(throwing(error)))).toBe(error);
  });

  it('keeps 100 interleaved requests apart', async () => {
    const c = wire().register(app, {
      useFactory: () => turn().then(() => c.get(user)),
      lifetime: 'scoped',
    });
    const ids = Array.from({ length: 100 }, (_, i) => i);
    const request = async (scope: Scope, id: number) => {
      scope.supply(user, id);
      for (let i = 0; i < id % 4; i++) await turn();
      return c.getAsync(app);
    };
    expect(await Promise.all(ids.map((id) => c.runInScope((scope) => request(scope, id))))).toEqual(
      ids,
    );
  });

  it('nests on a scope', async () => {
    const outer = wire().createScope().supply(user, 'user-1');
    expect(await outer.runInScope('step', (inner) => [inner.name, inner.get(user)])).toEqual([
      'step',
      'user-1',
    ]);
  });

  it.each([undefined, 'request'])(
    'named %s on a container outlives the request that began it',
    async (name) => {
      const [log, slow] = [[] as string[], gate()];
      const c = wire(log);
      let job!: Promise<unknown>;
      await c.runInScope('request', (scope) => {
        scope.supply(user, 'user-1');
        job = c.runInScope(name, () => (c.get(tx), slow.then(() => c.has(user))));
      });
      expect(log).toEqual([]);
      slow.open();
      expect([await job, log]).toEqual([false, ['commit']]);
    },
  );

  it('nests a request in the ambient session, past any request between', async () => {
    const c = wire();
    await c.runInScope('session', async (session) => {
      await c.runInScope('request', async (first) => {
        first.supply(user, 'user-1');
        const [seen, hasUser] = await c.runInScope('request', () => [c.get(cart), c.has(user)]);
        expect([seen === session.get(cart), hasUser]).toEqual([true, false]);
      });
    });
  });

  it('does not nest a session or an unnamed scope in a session, nor does createScope', async () => {
    const c = wire();
    await c.runInScope('session', async (session) => {
      session.supply(user, 'user-1');
      expect(await c.runInScope('session', () => c.has(user))).toBe(false);
      expect(await c.runInScope(() => c.has(user))).toBe(false);
      expect(c.createScope('request').has(user)).toBe(false);
    });
  });
});

describe('the ambient scope', () => {
  it("is seen by its container's children, and by no other container", () => {
    const parent = wire();
    const [child, sibling, stranger] = [parent.createChild(), parent.createChild(), wire()];
    const names = () => [parent, child, sibling, stranger].map((c) => c.currentScope?.name);
    expect(parent.createScope('p').run(names)).toEqual(['p', 'p', 'p', undefined]);
    child.createScope('c').run(() => {
      expect(names()).toEqual([undefined, 'c', undefined, undefined]);
      expect(fault(() => parent.get(tx))).toBe('NO_SCOPE: tx');
    });
  });

  it("is not hidden by another container's", async () => {
    const [first, second] = [wire(), wire()];
    const seen = await first.runInScope((one) =>
      second.runInScope(async (two) => {
        one.supply(user, 1);
        two.supply(user, 2);
        await turn();
        return [first.get(user), second.get(user)];
      }),
    );
    expect(seen).toEqual([1, 2]);
  });

  it("stays in reach of another container's transient factory", () => {
    const first = wire();
    const second = new Container().register(app, () => first.get(user));
    const inner = () => second.createScope().run(() => [second.get(app), second.get(app)]);
    expect(first.createScope().supply(user, 1).run(inner)).toEqual([1, 1]);
  });

  it('once ended, bars only what lived in it', async () => {
    const slow = gate();
    const c = wire()
      .register(db, async () => 'db')
      .register(app, () => 'app');
    let late!: Promise<unknown>;
    const stray = async () => [
      c.currentScope,
      fault(() => c.get(tx)),
      c.get(app),
      await c.getAsync(db),
    ];
    await c.runInScope(() => void (late = slow.then(stray)));
    slow.open();
    expect(await late).toEqual([undefined, 'DISPOSED', 'app', 'db']);
  });

  it('does not fail a call on the container for a singleton by ending meanwhile', async () => {
    const slow = gate<string>();
    const c = wire().register(db, () => slow);
    let asked!: Promise<unknown>;
    await c.runInScope(() => void (asked = c.getAsync(db)));
    slow.open('db');
    expect(await asked).toBe('db');
  });

  it('is none once the scope around it has ended', async () => {
    const c = wire();
    const session = c.createScope('session');
    await session.createScope('request').run(async () => {
      await session.dispose();
      expect(c.currentScope?.name).toBeUndefined();
    });
  });

  it('once ended, does not stop a job from opening a request', async () => {
    const slow = gate();
    const c = wire();
    let job!: Promise<unknown>;
    await c.runInScope('session', () => {
      job = slow.then(() => c.runInScope('request', ({ name }) => name));
    });
    slow.open();
    expect(await job).toBe('request');
  });
});

describe('waitUntil', () => {
  it('keeps the scope usable until each promise has settled, later ones too', async () => {
    const [log, first, second] = [[] as string[], gate(), gate()];
    const c = wire(log);
    const done = c.runInScope((scope) => {
      scope.waitUntil(first.then(() => (c.get(tx), scope.waitUntil(second))));
    });
    await turn().then(first.open);
    expect([await isWaiting(done), log]).toEqual([true, []]);
    second.fail(new Error('not a disposal failure'));
    await done;
    expect(log).toEqual(['commit']);
  });

  it('refuses callers once the work is over, while the disposers run', async () => {
    const [work, disposer] = [gate(), gate()];
    const scope = wire()
      .register(app, { ...holding(), lifetime: 'scoped', dispose: () => disposer })
      .createScope();
    scope.get(app);
    scope.waitUntil(work);
    const ended = scope.dispose();
    await turn().then(work.open).then(turn);
    expect(fault(() => scope.get(app))).toBe('DISPOSED');
    disposer.open();
    await ended;
  });

  it('keeps the outer scope and the container open for the work, and for nobody else', async () => {
    const [log, slow] = [[] as string[], gate()];
    const c = wire(log).register(db, closing(log, 'db'));
    const request = c.createScope('session').createScope('request');
    const work = () => log.push(`work ${[c.get(db), c.get(cart), request.get(tx)].length}`);
    request.run(() => request.waitUntil(slow.then(work)));
    const ended = c.dispose();
    expect(await isWaiting(ended)).toBe(true);
    expect(fault(() => c.get(db))).toBe('DISPOSED');
    slow.open();
    await ended;
    expect(log).toEqual(['work 3', 'rollback', 'db']);
  });

  it('lets the work build a singleton that uses its resolver, during a shutdown', async () => {
    const slow = gate();
    const c = wire()
      .register(pool, () => 'pool')
      .register(db, (r) => r.get(pool));
    const scope = c.createScope();
    const work = slow.then(() => scope.get(db));
    scope.waitUntil(work);
    const ended = c.dispose();
    slow.open();
    await ended;
    expect(await work).toBe('pool');
  });

  it('lets a request that returned commit during a shutdown', async () => {
    const [log, slow] = [[] as string[], gate()];
    const c = wire(log);
    const done = c.runInScope((scope) => (scope.get(tx), scope.waitUntil(slow), 'result'));
    const ended = c.dispose();
    await turn().then(slow.open);
    expect([await done, await ended, log]).toEqual(['result', undefined, ['commit']]);
  });

  it('is forgotten once settled', async () => {
    const c = wire();
    const scope = c.createScope();
    scope.waitUntil(Promise.resolve());
    await turn();
    c.disposeSync();
    expect(fault(() => scope.get(tx))).toBe('DISPOSED');
  });

  it('comes too late once the disposers have begun', async () => {
    const scope: Scope = wire()
      .register(app, { ...holding(), dispose: () => scope.waitUntil(turn()) })
      .createScope();
    scope.get(app);
    expect((await rejectionOf(scope.dispose())).errors).toMatchObject([{ code: 'DISPOSED' }]);
    expect(await asyncFault(scope.runInScope(() => 1))).toBe('DISPOSED');
  });
});

describe('a construction that outlasts the ambient scope it was asked in', () => {
  const askThenEnd = async (c: Container, slow: ReturnType<typeof gate<void>>) => {
    const scope = c.createScope();
    const asked = scope.run(() => c.getAsync(app));
    const ended = scope.dispose();
    slow.open();
    await Promise.allSettled([asked, ended]);
    return asked;
  };

  it('is handed out if it is a singleton, whatever that owns', async () => {
    const slow = gate();
    const c = new Container().register(tx, closing([], 'part')).register(app, {
      useFactory: () => slow.then(() => 'app'),
      deps: [tx],
      lifetime: 'singleton',
      dispose() {},
    });
    expect(await askThenEnd(c, slow)).toBe('app');
  });

  it('is handed out if it is a transient that the scope does not own', async () => {
    const slow = gate();
    const c = new Container().register(app, () => slow.then(() => 'app'));
    expect(await askThenEnd(c, slow)).toBe('app');
  });

  it('is refused if it is a transient that the scope disposes', async () => {
    const slow = gate();
    const c = new Container().register(app, { useFactory: () => slow, dispose() {} });
    expect(await asyncFault(askThenEnd(c, slow))).toBe('DISPOSED');
  });
});

describe('a scope that is asked directly', () => {
  it("builds its own instances inside another container's scope", async () => {
    const c = new Container().register(tx, {
      useFactory: () => c.currentScope,
      lifetime: 'scoped',
    });
    const scope = c.createScope();
    expect(await new Container().runInScope(() => scope.get(tx))).toBe(scope);
  });

  it('does not become ambient for the work that a factory leaves running', async () => {
    const c = new Container().register(tx, {
      useFactory: () => [turn().then(() => c.currentScope)],
      lifetime: 'scoped',
    });
    await c.runInScope(() => {});
    expect(await Promise.all(c.createScope().get(tx) as unknown[])).toEqual([undefined]);
  });

  it('waits at its end for each construction of one transient', async () => {
    const gates = [gate(), gate()];
    const [first, second] = gates;
    const scope = new Container().register(app, () => gates.shift()).createScope();
    const asked = [scope.getAsync(app), asyncFault(scope.getAsync(app))];
    first!.open();
    await asked[0];
    const ended = scope.dispose();
    expect(await isWaiting(ended)).toBe(true);
    second!.open();
    await Promise.all([ended, ...asked]);
  });
});

describe('a scope', () => {
  it('gives its own instance when asked from inside a nested one', async () => {
    const c = new Container().register(tx, { ...holding(), lifetime: 'scoped' });
    const session = c.createScope('session');
    expect(await session.runInScope('request', () => session.get(tx))).toBe(session.get(tx));
  });

  it('keeps a symbol as it keeps any other instance', () => {
    const symbol = Symbol('id');
    const scope = new Container()
      .register(tx, { useFactory: () => symbol, lifetime: 'scoped' })
      .createScope();
    expect([scope.get(tx), scope.get(tx)]).toEqual([symbol, symbol]);
  });

  it('that its own function has disposed still gives the result of runInScope', async () => {
    const log: string[] = [];
    const result = await new Container()
      .register(tx, transaction(log))
      .runInScope(async (scope) => {
        scope.get(tx);
        await scope.dispose();
        return 'given up';
      });
    expect([result, log]).toEqual(['given up', ['rollback']]);
  });
});
