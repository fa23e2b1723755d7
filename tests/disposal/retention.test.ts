import { describe, expect, it } from 'vitest';
import { Container, lazy, lazyProxy, type Resolver, type Scope, type Token } from 'tenon-di';
import { thrownBy } from '../support/faults.js';
import { isCollected, turn } from '../support/turns.js';
import { holding, tokens } from '../support/wiring.js';

const { user, part, app } = tokens();
const { db } = tokens('singleton');
const { tx } = tokens('scoped');

/** Whether the object given to `use` is freed while the container, and what `use` returns, live. */
async function frees(use: (c: Container, data: object) => unknown): Promise<boolean> {
  const c = new Container().register(user, { supplied: true });
  const lend = async (data = {}) => ({ ref: new WeakRef(data), kept: await use(c, data) });
  const lent = await lend();
  const collected = await isCollected(lent.ref);
  expect([c, lent]).toHaveLength(2);
  return collected;
}

const inRequest = (c: Container, data: object, work: (scope: Scope) => unknown) =>
  c.runInScope('request', async (scope) => void (await work(scope.supply(user, data))));

const disposingThen = (scope: Scope, once: object[]) => () => (scope.disposeSync(), once.pop());

class Holder {
  constructor(readonly held?: unknown) {}
}

describe('nothing is left reachable by', () => {
  it.each<[string, (c: Container, data: object) => unknown]>([
    [
      'a transient',
      (c, data) => {
        const once = [data];
        c.register(part, Array.prototype.pop.bind(once)).register(app, holding(part)).get(app);
      },
    ],
    [
      "a child container that a singleton's factory has used and dropped",
      (c, data) => {
        const once = [data];
        const useChild = () => {
          c.createChild()
            .register(part, { useValue: once.pop() })
            .register(app, holding(part))
            .get(app);
          return 1;
        };
        c.register(db, useChild).get(db);
      },
    ],
    [
      'a disposed container whose child is still held',
      async (c, data) => {
        const child = c.register(db, Array.prototype.pop.bind([data])).createChild();
        child.get(db);
        await c.dispose();
        return child;
      },
    ],
    [
      'an open scope in which a disposed child built an instance',
      async (c, data) => {
        const scope = c.createScope();
        const child = c.createChild().register(tx, Array.prototype.pop.bind([data]));
        scope.run(() => child.get(tx));
        await child.dispose();
        return scope;
      },
    ],
    [
      'a scope that its own factory disposed',
      (c, data) => {
        const [scope, once] = [c.createScope(), [data]];
        c.register(tx, disposingThen(scope, once));
        scope.get(tx);
        return scope;
      },
    ],
    [
      'a disposed scope that is still held',
      async (c, data) => {
        const scope = c.register(tx, { ...holding(user), dispose: turn }).createScope();
        scope.supply(user, data).get(tx);
        await scope.dispose();
        return scope;
      },
    ],
    [
      'a scope that failed with the data as its error',
      async (c, data) => {
        let kept: Scope | undefined;
        await c.runInScope((scope) => ((kept = scope), Promise.reject(data))).catch(() => {});
        return kept;
      },
    ],
    [
      'a dropped scope that owns nothing disposable',
      (c, data) => {
        c.register(tx, { useClass: Holder, deps: [user] })
          .createScope()
          .createScope()
          .supply(user, data)
          .get(tx);
      },
    ],
    [
      'a dropped scope whose construction and waitUntil have finished',
      async (c, data) => {
        const scope = c.register(tx, { useFactory: turn, deps: [user] }).createScope();
        scope.supply(user, data).waitUntil(turn());
        await scope.getAsync(tx);
      },
    ],
    [
      'a dropped scope whose inner scope was disposed',
      async (c, data) => {
        const outer = c
          .register(tx, { ...holding(), dispose: turn })
          .createScope()
          .supply(user, data);
        await outer.runInScope((inner) => void inner.get(tx));
      },
    ],
    [
      'a disposed child that is still held',
      async (c, data) => {
        const child = c
          .createChild()
          .register(part, { useValue: data })
          .register(db, { ...holding(part), dispose: turn });
        child.get(db);
        await child.dispose();
        return child;
      },
    ],
    [
      'a dropped child',
      (c, data) => {
        c.register(app, holding(part, db)).register(db, holding());
        c.createChild().register(part, { useValue: data }).get(app);
      },
    ],
    [
      'a disposed container that is still held',
      async (c, data) => {
        c.register(part, { useValue: data }).register(db, holding(part)).register(app, holding(db));
        c.decorate(db, Array.of).get(app);
        await c.dispose();
      },
    ],
    [
      'a failed resolution',
      (c, data) => {
        c.register(app, holding(user, part)).register(part, JSON.parse.bind(JSON, '{') as never);
        const { chain, message } = thrownBy(() => c.createScope().supply(user, data).get(app));
        return [chain, message];
      },
    ],
    [
      "the overrides of a create call in a request's factory",
      (c, data) => {
        c.register(tx, createWithUser);
        return inRequest(c, data, (scope) => scope.get(tx));
      },
    ],
    [
      "a singleton's lazyProxy, used in a request",
      async (c, data) => {
        c.register(part, holding(user)).register(db, holding(lazyProxy(part as Token<object>)));
        await inRequest(c, data, () => 'held' in (c.get(db) as { held: object[] }).held[0]!);
      },
    ],
  ])('%s', async (_, use) => expect(await frees(use)).toBe(true));

  it('but a dropped scope that owns something disposable is kept for the shutdown', async () => {
    const use = (c: Container, data: object) =>
      void c
        .register(tx, { ...holding(user), dispose: turn })
        .createScope()
        .supply(user, data)
        .get(tx);
    expect(await frees(use)).toBe(false);
  });
});

function createWithUser(r: Resolver): Holder {
  return r.create(Holder, { deps: [part], overrides: [[part, r.get(user)]] });
}

describe('a singleton that a request asks for first', () => {
  // A pending promise holds the async context that it was made in, as a timer or a server does.
  const pending = () => [new Promise(() => {})];

  it.each([
    ['keeps its resolver', { useFactory: (r: Resolver) => [r] }],
    ['keeps a lazy edge', holding(lazy(user))],
    ['leaves work running', { useFactory: pending }],
    [
      'leaves work running after an await',
      { useFactory: (r: Resolver) => turn().then(() => [r, pending()]) },
    ],
    [
      'leaves work running from a constructor',
      {
        useClass: class {
          work = pending();
        },
        deps: [part],
      },
    ],
  ])('holds nothing of it when it %s', async (_, provider) => {
    const use = async (c: Container, data: object) => {
      c.register(part, turn)
        .register(db, provider as never)
        .register(tx, holding(user, db));
      // The scope is dropped undisposed, so any path to it would keep the data.
      await c
        .createScope()
        .supply(user, data)
        .run(() => c.getAsync(tx));
    };
    expect(await frees(use)).toBe(true);
  });
});
