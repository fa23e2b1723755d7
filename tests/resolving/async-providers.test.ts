import { describe, expect, it, vi } from 'vitest';
import { Container, inject } from 'tenon-di';
import { asyncFault, fault, rejectionOf, summary, throwing, thrownBy } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { closing, holding, tokens } from '../support/wiring.js';

const { db, a, b, app, absent } = tokens();

describe.each(['singleton', 'scoped'] as const)('an async %s', (lifetime) => {
  it('is built once for 100 concurrent callers', async () => {
    const make = vi.fn(() => turn().then(() => ({})));
    const scope = new Container().register(db, { useFactory: make, lifetime }).createScope();
    const results = await Promise.all(Array.from({ length: 100 }, () => scope.getAsync(db)));
    expect(new Set([...results, scope.get(db)]).size).toBe(1);
    expect(make).toHaveBeenCalledTimes(1);
  });

  it('is built once while it still waits for its dependencies', async () => {
    const make = vi.fn(() => ({}));
    const scope = new Container()
      .register(a, () => turn())
      .register(db, { useFactory: make, deps: [a], lifetime })
      .createScope();
    const asked = [scope.getAsync(db), scope.getAsync(db)];
    expect(fault(() => scope.get(db))).toBe('ASYNC_PROVIDER: db');
    expect(new Set(await Promise.all(asked)).size).toBe(1);
    expect(make).toHaveBeenCalledTimes(1);
  });

  it('fails each waiting caller with its own path, and is tried again', async () => {
    const cause = new Error('refused');
    const make = vi.fn().mockRejectedValueOnce(cause).mockResolvedValue('up');
    const scope = new Container()
      .register(db, { useFactory: make, lifetime })
      .register(a, holding(db))
      .register(b, holding(db))
      .createScope();
    const errors = await Promise.all([a, b, db].map((key) => rejectionOf(scope.getAsync(key))));
    expect(errors.map(summary)).toEqual([
      'PROVIDER_FAILED: a -> db',
      'PROVIDER_FAILED: b -> db',
      'PROVIDER_FAILED: db',
    ]);
    for (const error of errors) expect(error.cause).toBe(cause);
    expect(await scope.getAsync(db)).toBe('up');
    expect(make).toHaveBeenCalledTimes(2);
  });

  it('gives a joining caller the rest of the path too', async () => {
    const scope = new Container()
      .register(db, { useFactory: (r) => turn().then(() => r.get(absent)), lifetime })
      .register(b, holding(db))
      .createScope();
    const errors = await Promise.all([db, b, db].map((key) => rejectionOf(scope.getAsync(key))));
    expect(errors.map(summary)).toEqual([
      'MISSING_PROVIDER: db -> absent',
      'MISSING_PROVIDER: b -> db -> absent',
      'MISSING_PROVIDER: db -> absent',
    ]);
    expect(errors[1]).not.toHaveProperty('cause');
  });

  it('is refused by get until it is built, and what get began goes on', async () => {
    const slow = gate<string>();
    const make = vi.fn(() => slow);
    const scope = new Container()
      .register(db, { useFactory: make, lifetime })
      .register(app, holding(db))
      .createScope();
    expect(fault(() => scope.get(app))).toBe('ASYNC_PROVIDER: app -> db');
    expect(fault(() => scope.get(app))).toBe('ASYNC_PROVIDER: app -> db');
    const joined = scope.getAsync(db);
    slow.open('up');
    expect([await joined, scope.get(app)]).toEqual(['up', { held: ['up'] }]);
    expect(make).toHaveBeenCalledTimes(1);
  });

  it('that get began may fail unwatched, and is tried again', async () => {
    const make = vi.fn().mockRejectedValueOnce(new Error('refused')).mockResolvedValue('up');
    const scope = new Container().register(db, { useFactory: make, lifetime }).createScope();
    for (let attempt = 0; attempt < 2; attempt++) {
      expect(fault(() => scope.get(db))).toBe('ASYNC_PROVIDER: db');
      await turn();
    }
    expect(scope.get(db)).toBe('up');
  });
});

describe('async resolution', () => {
  it('never joins the constructions of two scopes', async () => {
    const c = new Container()
      .register(a, { supplied: true })
      .register(db, { useFactory: (r) => turn().then(() => r.get(a)), lifetime: 'scoped' });
    const [one, two] = [c.createScope().supply(a, 1), c.createScope().supply(a, 2)];
    const asked = [one, two, two, one].map((scope) => scope.getAsync(db));
    expect(await Promise.all(asked)).toEqual([1, 2, 2, 1]);
  });

  it('builds a transient for each caller, and always refuses it to get', async () => {
    let built = 0;
    const c = new Container().register(db, async () => ++built);
    expect(thrownBy(() => c.get(db)).message).toMatchInlineSnapshot(`
      "db is async, and neither get() nor inject(key) waits.
        Path: db
        Fix: Use getAsync(). Inside a provider, async dependencies belong in deps."
    `);
    expect(await Promise.all([c.getAsync(db), c.getAsync(db)])).toEqual([1, 2]);
    expect([fault(() => c.get(db)), built]).toEqual(['ASYNC_PROVIDER: db', 2]);
  });

  it('does not start a transient for get again, once it has returned a promise', () => {
    const make = vi.fn(() => Promise.resolve());
    const c = new Container().register(db, make);
    for (let call = 0; call < 3; call++) expect(fault(() => c.get(db))).toBe('ASYNC_PROVIDER: db');
    expect(make).toHaveBeenCalledTimes(1);
  });

  it('suggests start() for a singleton', () => {
    const c = new Container().register(db, { useFactory: async () => 1, lifetime: 'singleton' });
    expect(thrownBy(() => c.get(db)).message).toMatchInlineSnapshot(`
      "db is async, and neither get() nor inject(key) waits.
        Path: db
        Fix: Use getAsync(), or await container.start() first. Inside a provider, async dependencies belong in deps."
    `);
  });

  it('starts independent dependencies together, and keeps their positions', async () => {
    const [log, first, second] = [[] as string[], gate<string>(), gate<string>()];
    const asked = new Container()
      .register(a, () => (log.push('a'), first))
      .register(b, () => (log.push('b'), second))
      .register(db, { useValue: 'sync' })
      .register(app, holding(a, db, b))
      .getAsync(app);
    second.open('b');
    expect([await isWaiting(asked), log]).toEqual([true, ['a', 'b']]);
    first.open('a');
    expect(await asked).toEqual({ held: ['a', 'sync', 'b'] });
  });

  it.each([
    ['rejects', () => Promise.reject(new Error('down'))],
    ['throws', throwing(new Error('down'))],
  ])('disposes a slow dependency in its turn when its sibling %s', async (_, failing) => {
    const [log, slow, doomed] = [[] as string[], gate(), gate()];
    const make = vi.fn();
    const scope = new Container()
      .register(a, { ...closing(log, 'a'), useFactory: () => slow })
      .register(db, () => doomed)
      .register(b, failing)
      .register(app, { useFactory: make, deps: [a, db, b] })
      .createScope();
    expect(await asyncFault(scope.getAsync(app))).toBe('PROVIDER_FAILED: app -> b');
    doomed.fail(new Error('nobody waits for this'));
    const ended = scope.dispose();
    expect(await isWaiting(ended)).toBe(true);
    slow.open();
    await ended;
    expect(log).toEqual(['a']);
    expect(make).not.toHaveBeenCalled();
  });

  it.each([
    ['throws', throwing(new Error('down'))],
    ['rejects', () => Promise.reject(new Error('down'))],
  ])('names the provider that %s after waiting for its dependencies', async (_, useFactory) => {
    const c = new Container()
      .register(a, async () => 1)
      .register(b, { useFactory, deps: [a], lifetime: 'singleton' })
      .register(app, holding(b));
    expect(await asyncFault(c.getAsync(app))).toBe('PROVIDER_FAILED: app -> b');
    expect(await asyncFault(c.getAsync(app))).toBe('PROVIDER_FAILED: app -> b');
  });

  it('never runs a constructor again to discover what it needs', async () => {
    let runs = 0;
    class Service {
      run = ++runs;
      db = inject(db);
    }
    const c = new Container()
      .register(db, { useFactory: async () => 1, lifetime: 'singleton' })
      .register(Service);
    expect([await asyncFault(c.getAsync(Service)), runs]).toEqual([
      'ASYNC_PROVIDER: Service -> db',
      1,
    ]);
  });

  it("keeps a suspended factory and another container out of each other's context", async () => {
    const slow = gate();
    const wire = (name: string, wait: Promise<void>) =>
      new Container()
        .register(a, { useValue: name })
        .register(app, { useFactory: () => wait.then(() => inject(a)), lifetime: 'singleton' });
    const suspended = wire('first', slow).getAsync(app);
    const other = wire('second', turn());
    expect(await other.getAsync(app)).toBe('second');
    expect(fault(() => other.get(absent))).toBe('MISSING_PROVIDER: absent');
    slow.open();
    expect(await suspended).toBe('first');
  });

  it('takes a factory that is only sometimes async', async () => {
    const results = [1, 2, 3, Promise.resolve(4), 5];
    const c = new Container().register(a, () => results.shift()).register(app, holding(a));
    for (const n of [1, 2, 3, 4, 5]) expect(await c.getAsync(app)).toEqual({ held: [n] });
  });
});

describe("a factory's getAsync", () => {
  it('begins the construction before it returns', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(db, async () => log.push('db'))
      .register(app, (r) => Promise.all([r.getAsync(db), log.push('app')]));
    await c.getAsync(app);
    expect(log).toEqual(['db', 'app']);
  });
});

describe('a provider that has waited for its dependencies', () => {
  it('is blamed for its own misuse of the container', async () => {
    const c = new Container().register(db, () => turn());
    c.register(app, { useFactory: () => c.get('text' as never), deps: [db] } as never);
    expect(await asyncFault(c.getAsync(app))).toBe('PROVIDER_FAILED: app');
  });

  it('is not built when a later dependency has failed at once', async () => {
    const make = vi.fn();
    const c = new Container()
      .register(db, () => turn())
      .register(app, { useFactory: make, deps: [db, absent] });
    expect(await asyncFault(c.getAsync(app))).toBe('MISSING_PROVIDER: app -> absent');
    await turn().then(turn);
    expect(make).not.toHaveBeenCalled();
  });

  it('is built in the ambient scope of its own caller, whoever began the dependency', async () => {
    const slow = gate();
    const c = new Container().register(db, { useFactory: () => slow, lifetime: 'singleton' });
    c.register(app, { useFactory: () => c.currentScope?.name, deps: [db] } as never);
    const names = ['first', 'second'].map((name) => c.runInScope(name, () => c.getAsync(app)));
    slow.open();
    expect(await Promise.all(names)).toEqual(['first', 'second']);
  });
});
