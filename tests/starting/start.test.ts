import { describe, expect, it, vi } from 'vitest';
import { Container, Token } from 'tenon-di';
import { asyncFault, fault, rejectionOf, summary, throwing } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { closing, holding, tokens } from '../support/wiring.js';

const { db, cache, queue, server } = tokens('singleton');
const { part, app, absent } = tokens();

describe('start', () => {
  it('begins ten independent async singletons before any has finished', async () => {
    const [log, slow] = [[] as string[], gate()];
    const keys = Array.from({ length: 10 }, (_, i) => Token.singleton(`k${i}`));
    const c = new Container();
    for (const key of keys) c.register(key, () => (log.push(key.name), slow.then(() => key.name)));
    const started = c.start();
    const names = keys.map(({ name }) => name);
    expect([await isWaiting(started), log]).toEqual([true, names]);
    slow.open();
    await started;
    expect(keys.map((key) => c.get(key))).toEqual(names);
  });

  it('lets each singleton go on as soon as its own dependencies are built', async () => {
    const slow = gate();
    const c = new Container()
      .register(queue, () => slow)
      .register(server, { useFactory: () => slow.open(), deps: [db] })
      .register(db, () => turn());
    await expect(c.start()).resolves.toBeUndefined();
  });

  it('validates before it builds anything', async () => {
    const make = vi.fn();
    const c = new Container().register(db, make).register(app, holding(absent));
    expect(await asyncFault(c.start())).toBe('INVALID_GRAPH');
    expect(make).not.toHaveBeenCalled();
  });

  it('builds only the eager singletons, and what they need', async () => {
    const log: string[] = [];
    const logs = (name: string, options?: object) => ({
      useFactory: () => log.push(name),
      ...options,
    });
    const c = new Container()
      .register(server, logs('server', { deps: [db] }))
      .register(db, logs('db', { eager: false }))
      .register(cache, logs('cache', { eager: false }))
      .decorate(cache, (inner) => inner)
      .register(queue, logs('member', { multi: true }))
      .register(part, logs('transient'))
      .register(app, logs('scoped', { lifetime: 'scoped' }));
    await c.start();
    await c.start();
    expect(log).toEqual(['db', 'server', 'member']);
  });

  it('builds 40 full layers once each', async () => {
    const useFactory = vi.fn(async () => ({}));
    const c = new Container();
    let deps: Token<unknown>[] = [];
    for (let depth = 0; depth < 40; depth++) {
      const layer = [0, 1, 2, 3].map((i) => Token.singleton(`k${depth}.${i}`));
      for (const key of layer) c.register(key, { useFactory, deps });
      deps = layer;
    }
    await c.start();
    expect(useFactory).toHaveBeenCalledTimes(160);
  });

  it('shares its constructions with other callers', async () => {
    const make = vi.fn(() => turn());
    const c = new Container().register(db, make);
    await Promise.all([c.start(), c.getAsync(db), c.start()]);
    expect(make).toHaveBeenCalledTimes(1);
  });

  it('leaves what it built to the container', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(server, closing(log, 'server', db, cache))
      .register(cache, holding())
      .register(db, closing(log, 'db'));
    await c.start();
    const built = c.get(cache);
    await asyncFault(c.register(queue, throwing(new Error('down'))).start());
    expect(log).toEqual([]);
    expect(c.get(cache)).toBe(built);
    await c.dispose();
    expect(log).toEqual(['server', 'db']);
  });

  it('is cut short by a disposal', async () => {
    const [log, slow] = [[] as string[], gate()];
    const c = new Container().register(db, { ...closing(log, 'db'), useFactory: () => slow });
    const [started, ended] = [asyncFault(c.start()), c.dispose()];
    slow.open();
    await ended;
    expect([await started, log]).toEqual(['DISPOSED', ['db']]);
  });
});

describe('a start that fails', () => {
  it.each([
    ['throws', throwing(new Error('down'))],
    ['rejects', () => Promise.reject(new Error('down'))],
  ])('closes what it opened, slow ones too, when a factory %s', async (_, failing) => {
    const [log, slow, doomed] = [[] as string[], gate(), gate()];
    const started = new Container()
      .register(part, closing(log, 'part'))
      .register(db, closing(log, 'db', part))
      .register(cache, { ...closing(log, 'cache'), useFactory: () => slow })
      .register(queue, () => doomed)
      .register(server, failing)
      .start();
    expect([await isWaiting(started), log]).toEqual([true, []]);
    doomed.fail(new Error('second failure'));
    slow.open();
    expect(await asyncFault(started)).toBe('PROVIDER_FAILED: server');
    expect(log).toEqual(['cache', 'db', 'part']);
  });

  it('closes what a factory asked for at run time', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(db, { ...closing(log, 'db'), eager: false })
      .register(server, (r) => turn().then(() => [r.get(db), r.get(absent)]));
    expect(await asyncFault(c.start())).toBe('MISSING_PROVIDER: server -> absent');
    expect(log).toEqual(['db']);
  });

  it('spares what was there before, values too', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(part, { useValue: 1, dispose: () => log.push('value') })
      .register(db, closing(log, 'db'))
      .register(server, throwing(new Error('down')));
    const before = c.get(db);
    await asyncFault(c.start());
    expect([log, c.get(part), c.get(db) === before]).toEqual([[], 1, true]);
    await c.dispose();
    expect(log).toEqual(['db', 'value']);
  });

  it('can be tried again, with nothing left that holds a closed instance', async () => {
    let opened = 0;
    const closed: unknown[] = [];
    const c = new Container()
      .register(db, { useFactory: async () => ++opened, dispose: (n) => closed.push(n) })
      .register(cache, holding(db))
      .register(app, holding(cache))
      .register(server, {
        useFactory: vi.fn().mockRejectedValueOnce(new Error('down')),
        deps: [app],
      });
    await asyncFault(c.start());
    expect(fault(() => c.get(app))).toBe('ASYNC_PROVIDER: app -> cache -> db');
    await c.start();
    expect(c.get(cache)).toEqual({ held: [2] });
    await c.dispose();
    expect(closed).toEqual([1, 2]);
  });

  it('leaves no singleton that another caller built meanwhile holding a closed instance', async () => {
    const slow = gate();
    const c = new Container()
      .register(db, {
        useFactory: () => ({ open: true }),
        dispose: (it) => Object.assign(it!, { open: false }),
      })
      .register(cache, { ...holding(db), eager: false })
      .register(server, () => slow);
    const started = asyncFault(c.start());
    c.get(cache);
    slow.fail(new Error('down'));
    await started;
    expect(c.get(cache)).toEqual({ held: [{ open: true }] });
  });

  it('keeps its own error as the cause when closing fails too', async () => {
    const stuck = new Error('stuck');
    const c = new Container()
      .register(db, { ...holding(), dispose: throwing(stuck) })
      .register(server, throwing(new Error('down')));
    const error = await rejectionOf(c.start());
    expect([error.code, error.errors]).toEqual(['DISPOSAL_FAILED', [stuck]]);
    expect(summary(error.cause as never)).toBe('PROVIDER_FAILED: server');
  });
});

describe('the rollback of a failed start', () => {
  const down = () => Promise.reject(new Error('down'));

  it('spares what another caller has read meanwhile, and only that', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(cache, closing(log, 'cache'))
      .register(server, down);
    const started = asyncFault(c.start());
    const read = c.get(cache);
    await started;
    expect([log, c.get(cache) === read]).toEqual([['db'], true]);
  });

  it('spares what another caller asks for while it is under way', async () => {
    const [log, slow] = [[] as string[], gate()];
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(cache, { ...holding(), dispose: () => slow })
      .register(server, down);
    const started = asyncFault(c.start());
    await turn();
    const read = c.get(db);
    slow.open();
    await started;
    expect([log, c.get(db) === read]).toEqual([[], true]);
  });

  it('does not spare what only its own disposers ask for', async () => {
    const log: string[] = [];
    const c = new Container().register(db, closing(log, 'db'));
    c.register(cache, { ...holding(db), dispose: () => c.get(db) }).register(server, down);
    await asyncFault(c.start());
    expect(log).toEqual(['db']);
  });
});

describe('two starts at once', () => {
  it('share one attempt', async () => {
    const make = vi.fn(throwing(new Error('down')));
    const c = new Container().register(db, make);
    const [first, second] = await Promise.all([rejectionOf(c.start()), rejectionOf(c.start())]);
    expect([first === second, make.mock.calls.length]).toEqual([true, 1]);
  });

  it("of a parent and its child build the child's singletons too", async () => {
    const parent = new Container().register(db, turn);
    const child = parent.createChild().register(cache, async () => 'cache');
    await Promise.all([parent.start(), child.start()]);
    expect(child.get(cache)).toBe('cache');
  });
});
