import { describe, expect, it, vi } from 'vitest';
import { Container, defineModule, LifecycleError, type Resolver } from 'tenon-di';
import { asyncFault, fault, thrownBy } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { closing, disposableBothWays, holding, tokens } from '../support/wiring.js';

const { db, pool } = tokens('singleton');
const { slowOne, part, app, absent } = tokens();

describe.each(['singleton', 'scoped', 'transient'] as const)(
  'a %s in flight at a shutdown',
  (lifetime) => {
    it('may finish, resolving what it needs, and is then disposed first', async () => {
      const [log, slow] = [[] as string[], gate()];
      const c = new Container()
        .register(db, closing(log, 'db'))
        .register(part, closing(log, 'part'));
      c.register(pool, { ...closing(log, 'pool'), useFactory: () => turn() }).register(slowOne, {
        lifetime,
        useFactory: (r) => slow.then(async () => [c.get(db), await r.getAsync(pool), r.get(part)]),
        dispose: () => log.push('slow'),
      });
      const scope = c.createScope();
      const asked = asyncFault(scope.getAsync(slowOne));
      const ended = c.dispose();
      expect(await isWaiting(ended)).toBe(true);
      expect(fault(() => scope.get(db))).toBe('DISPOSED');
      slow.open();
      await ended;
      expect([await asked, log]).toEqual(['DISPOSED', ['slow', 'part', 'pool', 'db']]);
    });

    it('gives DISPOSED to every caller, though it needs no disposing', async () => {
      const c = new Container().register(slowOne, { useFactory: () => turn(), lifetime });
      const scope = c.createScope();
      const asked = [scope.getAsync(slowOne), scope.run(() => c.getAsync(slowOne))].map(asyncFault);
      await c.dispose();
      expect(await Promise.all(asked)).toEqual(['DISPOSED', 'DISPOSED']);
    });

    it("may fail, which is its caller's error and not the disposal's", async () => {
      const slow = gate();
      const c = new Container().register(slowOne, { useFactory: () => slow, lifetime });
      const asked = asyncFault(c.createScope().getAsync(slowOne));
      const ended = c.dispose();
      slow.fail(new Error('down'));
      expect([await asked, await ended]).toEqual(['PROVIDER_FAILED: slowOne', undefined]);
    });

    it('does not deadlock by awaiting the disposal itself', async () => {
      const log: string[] = [];
      const c = new Container();
      c.register(slowOne, {
        ...closing(log, 'slow'),
        useFactory: () => turn().then(() => c.dispose()),
        lifetime,
      });
      expect(await asyncFault(c.createScope().getAsync(slowOne))).toBe('DISPOSED');
      await c.dispose();
      expect(log).toEqual(['slow']);
    });
  },
);

describe('a scope that ends during a construction', () => {
  it('waits for its own, and gives an ambient caller DISPOSED', async () => {
    const log: string[] = [];
    const c = new Container().register(slowOne, {
      ...closing(log, 'slow'),
      useFactory: () => turn(),
      lifetime: 'scoped',
    });
    let asked!: Promise<string>;
    await c.runInScope(() => void (asked = asyncFault(c.getAsync(slowOne))));
    expect([log, await asked]).toEqual([['slow'], 'DISPOSED']);
  });

  it('leaves a singleton that it began to other callers', async () => {
    const [log, slow] = [[] as string[], gate<string>()];
    const c = new Container().register(db, { ...closing(log, 'db'), useFactory: () => slow });
    const scope = c.createScope();
    const [own, other] = [asyncFault(scope.getAsync(db)), c.createScope().getAsync(db)];
    await scope.dispose();
    slow.open('db');
    expect([await own, await other, log]).toEqual(['DISPOSED', 'db', []]);
  });

  it('does not deadlock when the factory awaits its end', async () => {
    const c = new Container();
    const scope = c
      .register(slowOne, () => turn().then((): Promise<void> => scope.dispose()))
      .createScope();
    expect(await asyncFault(scope.getAsync(slowOne))).toBe('DISPOSED');
  });

  it('is waited for by a factory that opened it', async () => {
    const log: string[] = [];
    const c = new Container().register(part, {
      ...holding(),
      dispose: () => turn().then(() => log.push('part')),
    });
    await c
      .register(db, () => c.runInScope(() => c.get(part)).then(() => log.push('db')))
      .getAsync(db);
    expect(log).toEqual(['part', 'db']);
  });
});

describe('a shutdown while one scope waits for what another holds', () => {
  it.each([0, 1])('ends both, when scope number %i is the holder', async (holder) => {
    const [log, released] = [[] as string[], gate()];
    const turns = [Promise.resolve(), released];
    const c = new Container().register(part, {
      lifetime: 'scoped',
      useFactory: () => turns.shift(),
      dispose: () => (log.push('released'), released.open()),
    });
    const scopes = [c.createScope(), c.createScope()];
    await scopes[holder]!.getAsync(part);
    const waiting = asyncFault(scopes[1 - holder]!.getAsync(part));
    expect(await isWaiting(c.dispose())).toBe(false);
    expect([await waiting, log]).toEqual(['DISPOSED', ['released', 'released']]);
  });
});

describe('a shutdown during a construction', () => {
  it('leaves alone the scope that the factory has opened, and takes other scopes at once', async () => {
    const [log, slow] = [[] as string[], gate()];
    const c = new Container()
      .register(part, closing(log, 'own'))
      .register(app, closing(log, 'other'));
    c.register(db, {
      ...closing(log, 'db'),
      useFactory: () => c.runInScope(() => (c.get(part), slow.then(() => c.get(part)))),
    });
    const asked = asyncFault(c.getAsync(db));
    c.createScope().get(app);
    const ended = c.dispose();
    expect([await isWaiting(ended), log]).toEqual([true, ['other']]);
    slow.open();
    await ended;
    expect([await asked, log]).toEqual(['DISPOSED', ['other', 'own', 'own', 'db']]);
  });

  it('keeps the scope around a busy one open, and takes its idle ones', async () => {
    const [log, slow] = [[] as string[], gate()];
    const c = new Container()
      .register(part, closing(log, 'outer'))
      .register(app, closing(log, 'idle'))
      .register(slowOne, { ...closing(log, 'busy'), useFactory: () => slow });
    const outer = c.createScope();
    outer.get(part);
    outer.createScope().get(app);
    const asked = asyncFault(outer.createScope().getAsync(slowOne));
    const ended = c.dispose();
    expect([await isWaiting(ended), log]).toEqual([true, ['idle']]);
    slow.open();
    await ended;
    expect([await asked, log]).toEqual(['DISPOSED', ['idle', 'busy', 'outer']]);
  });
});

describe('a second dispose', () => {
  it('waits for the first, and disposes nothing again', async () => {
    const slow = gate();
    const dispose = vi.fn(() => slow);
    const c = new Container().register(db, { ...holding(), dispose });
    c.get(db);
    const ends = [c.dispose(), c.dispose()];
    expect(await isWaiting(ends[1]!)).toBe(true);
    slow.open();
    await Promise.all([...ends, c.dispose()]);
    c.disposeSync();
    expect(dispose).toHaveBeenCalledTimes(1);
  });

  it.each(['singleton', 'scoped'] as const)(
    'from the disposer of a %s does not deadlock',
    async (lifetime) => {
      const log: string[] = [];
      const c = new Container().register(db, closing(log, 'db'));
      const scope = c.createScope();
      c.register(app, {
        ...holding(db),
        lifetime,
        async dispose() {
          await scope.dispose();
          await turn();
          await c.dispose();
          log.push('app');
        },
      });
      scope.get(app);
      await scope.dispose();
      await c.dispose();
      expect(log).toEqual(['app', 'db']);
    },
  );

  it('does not deadlock through a container that one of its disposers ends', async () => {
    const log: string[] = [];
    const [outer, inner] = [new Container(), new Container()];
    outer.register(db, { useFactory: () => inner }).get(db);
    inner
      .register(db, { ...holding(), dispose: () => outer.dispose().then(() => log.push('inner')) })
      .get(db);
    await outer.dispose();
    expect(log).toEqual(['inner']);
  });
});

describe('after disposal', () => {
  class Plain {}
  const wire = () =>
    new Container()
      .register(db, holding())
      .register(app, { useValue: 1 })
      .register(part, { supplied: true });

  async function expectUnusable(r: Resolver): Promise<void> {
    const calls = [
      () => r.get(db),
      () => r.get(app),
      () => r.get(absent),
      () => r.tryGet(absent),
      () => r.getAll(app),
      () => r.has(app),
      () => r.create(Plain),
    ];
    expect(calls.map(fault)).toEqual(calls.map(() => 'DISPOSED'));
    const promises = [r.getAsync(db), r.getAllAsync(app), r.createAsync(Plain)];
    expect(await Promise.all(promises.map(asyncFault))).toEqual(promises.map(() => 'DISPOSED'));
  }

  it('a container refuses all use, as do its children', async () => {
    const parent = wire();
    const child = parent.createChild();
    await parent.start();
    child.get(db);
    await parent.dispose();
    for (const c of [parent, child]) {
      await expectUnusable(c);
      const calls = [
        () => c.register(Plain),
        () => c.given(Plain),
        () => c.decorate(app, (it) => it),
        () => c.install(defineModule('late', () => {})),
        () => c.createScope(),
        () => c.createChild(),
        () => c.validate(),
      ];
      expect(calls.map(fault)).toEqual(calls.map(() => 'DISPOSED'));
      expect(await asyncFault(c.start())).toBe('DISPOSED');
      expect(await asyncFault(c.runInScope(() => 1))).toBe('DISPOSED');
    }
  });

  it.each(['itself', 'outer', 'container'] as const)(
    'of %s, a scope refuses all use',
    async (which) => {
      const container = wire();
      const outer = container.createScope();
      const scope = outer.createScope();
      scope.get(db);
      await { itself: scope, outer, container }[which].dispose();
      await expectUnusable(scope);
      const calls = [
        () => scope.supply(part, 1),
        () => scope.run(() => 1),
        () => scope.createScope(),
        () => scope.complete(),
        () => scope.waitUntil(turn()),
      ];
      expect(calls.map(fault)).toEqual(calls.map(() => 'DISPOSED'));
    },
  );

  it('the error says what is disposed', async () => {
    const c = wire();
    const scope = c.createScope();
    await scope.dispose();
    expect(thrownBy(() => scope.get(app)).message).toMatch(/^The scope is disposed\./);
    await c.dispose();
    const error = thrownBy(() => c.get(app));
    expect(error).toBeInstanceOf(LifecycleError);
    expect(error.errors).toEqual([]);
    expect(error.message).toMatchInlineSnapshot(`
      "The container is disposed.
        Path: app
        Fix: Await the work before disposal, or extend a scope with scope.waitUntil(promise)."
    `);
  });

  it('a factory that uses it passes DISPOSED on unwrapped', async () => {
    const ended = wire();
    await ended.dispose();
    const c = new Container().register(part, () => ended.get(app));
    expect(fault(() => c.get(part))).toBe('DISPOSED');
  });
});

describe('during a shutdown', () => {
  it("a singleton's disposer may open a scope and use it", async () => {
    const log: string[] = [];
    const c = new Container().register(part, { ...closing(log, 'part'), lifetime: 'scoped' });
    c.register(db, { ...holding(), dispose: () => c.runInScope((scope) => scope.get(part)) }).get(
      db,
    );
    await c.dispose();
    expect(log).toEqual(['part']);
  });

  it("what a child built in its parent's scope is disposed once", async () => {
    const log: string[] = [];
    const c = new Container();
    const child = c.createChild().register(part, { ...closing(log, 'part'), lifetime: 'scoped' });
    c.createScope().run(() => child.get(part));
    await c.dispose();
    expect(log).toEqual(['part']);
  });

  it('an instance is not disposed again after a disposer has ended its override', async () => {
    const log: string[] = [];
    const c = new Container().register(db, closing(log, 'db', part));
    const override = c.override(part, 'mock');
    c.get(db);
    c.register(pool, { ...holding(), dispose: () => override[Symbol.dispose]() }).get(pool);
    await c.dispose();
    expect(log).toEqual(['db']);
  });

  it('that a factory began, an async disposer is still preferred', async () => {
    const log: string[] = [];
    const c = new Container().register(db, () => disposableBothWays(log));
    c.register(app, () => void c.dispose()).get(db);
    c.get(app);
    await turn();
    expect(log).toEqual(['async']);
  });
});
