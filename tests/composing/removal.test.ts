import { describe, expect, it, vi } from 'vitest';
import {
  all,
  Container,
  defineModule,
  lazy,
  lazyProxy,
  optional,
  singleton,
  Token,
} from 'tenon-di';
import { createTestContainer } from 'tenon-di/testing';
import { asyncFault, fault, throwing, thrownBy } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { closing, holding, tokens } from '../support/wiring.js';

const { db, cache, server, queue } = tokens('singleton');
const { config, part, plugin } = tokens();
const { tx } = tokens('scoped');

describe('unregister', () => {
  it('removes the provider at once, and disposes what was built from it, dependents first', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(queue, closing(log, 'queue'))
      .register(db, closing(log, 'db', queue))
      .register(part, closing(log, 'part'))
      .register(cache, closing(log, 'cache', part, optional(db)))
      .register(server, { useFactory: (r) => [r.get(cache)], dispose: () => log.push('server') });
    await c.start();
    const [kept, old] = [c.get(queue), c.get(server)];
    const removed = c.unregister(db);
    expect([c.has(db), c.keys().includes(db)]).toEqual([false, false]);
    await removed;
    expect(log.splice(0)).toEqual(['server', 'cache', 'part', 'db']);
    expect([c.get(queue) === kept, c.get(server) === old]).toEqual([true, false]);
    expect(c.get(cache)).toEqual({ held: [{ held: [] }, undefined] });
    await c.dispose();
    expect(log).toEqual(['server', 'cache', 'part', 'queue']);
  });

  it('does not disturb what is built afresh while the old instances are being disposed', async () => {
    const slow = gate();
    const c = new Container()
      .register(config, { useValue: 1 })
      .register(db, { ...holding(config), dispose: () => slow });
    c.get(db);
    const removed = c.unregister(config);
    const fresh = c.register(config, { useValue: 2 }).get(db);
    expect([fresh, await isWaiting(removed)]).toEqual([{ held: [2] }, true]);
    slow.open();
    await removed;
    await c.unregister(part);
    expect(c.get(db)).toBe(fresh);
  });

  it('reaches a hot graph, through a transient, a list and a decorator', async () => {
    const c = new Container()
      .given(config, { useValue: 'default' })
      .register(config, { useValue: 'own' })
      .register(plugin, { useFactory: (text) => text, deps: [config], multi: true })
      .register(db, { useFactory: (texts) => texts, deps: [all(plugin)] })
      .decorate(db, (inner) => [inner])
      .register(part, holding(db));
    for (let i = 0; i < 100; i++)
      expect([c.get(part), c.get(db)]).toEqual([{ held: [[['own']]] }, [['own']]]);
    await c.unregister(config);
    expect([c.get(part), c.get(db)]).toEqual([{ held: [[['default']]] }, [['default']]]);
    await c.unregister(config);
    expect(fault(() => c.get(part))).toBe('MISSING_PROVIDER: part -> db -> plugin -> config');
  });

  it('removes every member of a list, and disposes values', async () => {
    const dispose = vi.fn();
    const c = new Container();
    for (const useValue of [1, 2]) c.register(plugin, { useValue, dispose, multi: true });
    await c.unregister(plugin);
    expect([c.getAll(plugin), dispose.mock.calls.map(([value]) => value)]).toEqual([[], [2, 1]]);
  });

  it('leaves scoped instances to their scopes, and the holders of lazy edges to look again', async () => {
    const [log, inner] = [[] as string[], new Token<{ held: unknown[] }>('inner')];
    const c = new Container()
      .register(config, { useValue: 1 })
      .register(inner, holding(config))
      .register(tx, closing(log, 'tx', config))
      .register(db, {
        useFactory: (get, proxy) => () => [get(), proxy.held],
        deps: [lazy(config), lazyProxy(inner)],
      });
    const scope = c.createScope();
    const [read, before] = [c.get(db) as () => unknown, scope.get(tx)];
    expect(read()).toEqual([1, [1]]);
    await c.unregister(config);
    c.register(config, { useValue: 2 });
    expect([c.get(db) === read, read(), scope.get(tx) === before, log]).toEqual([
      true,
      [2, [2]],
      true,
      [],
    ]);
  });

  it("reaches children's singletons, with and without disposers", async () => {
    const log: string[] = [];
    const parent = new Container().register(config, { useValue: 1 }).register(db, holding(config));
    const known = parent.createChild().register(cache, closing(log, 'cache', db));
    const middle = parent.createChild().register(part, holding(db)).register(queue, holding());
    const unknown = middle.createChild().register(cache, holding(part));
    const kept = middle.get(queue);
    for (const child of [known, unknown]) child.get(cache);
    await parent.unregister(config);
    expect(log).toEqual(['cache']);
    parent.register(config, { useValue: 2 }).get(db);
    expect(JSON.stringify([known.get(cache), unknown.get(cache)]).match(/\d/g)).toEqual(['2', '2']);
    expect(middle.get(queue)).toBe(kept);
  });

  it("in a child, brings back the parent's provider and leaves that alone", async () => {
    const parent = new Container().register(db, holding());
    const child = parent.createChild().register(db, { useValue: 'own' });
    const built = parent.get(db);
    for (let i = 0; i < 2; i++) await child.unregister(db);
    expect(child.get(db)).toBe(built);
  });

  it('waits for a dependent that is being built, disposes it, and gives it to nobody', async () => {
    const [log, slow, made] = [[] as string[], gate(), vi.fn()];
    const c = new Container()
      .register(config, { useValue: 1 })
      .register(db, {
        useFactory: (n) => slow.then(() => n),
        deps: [config],
        dispose: (n) => log.push(`db ${n}`),
      })
      .register(server, { useFactory: made, deps: [db] });
    const asked = asyncFault(c.getAsync(server));
    const removed = c.unregister(config);
    const fresh = c.register(config, { useValue: 2 }).getAsync(db);
    expect(await isWaiting(removed)).toBe(true);
    slow.open();
    await removed;
    expect([await asked, await fresh, log, made.mock.calls]).toEqual(['DISPOSED', 2, ['db 1'], []]);
  });

  it('disposes what was built for an override too', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(config, { useValue: 1 })
      .register(db, closing(log, 'db', optional(config), part));
    using _ = c.override(part, 'mock');
    c.get(db);
    await c.unregister(config);
    expect([log, c.get(db)]).toEqual([['db'], { held: [undefined, 'mock'] }]);
  });

  it('reports failed disposers, a wrong key and a disposed container', async () => {
    const c = new Container().register(db, { useValue: 1, dispose: throwing(new Error('stuck')) });
    expect(await asyncFault(c.unregister(db))).toBe('DISPOSAL_FAILED');
    expect(await asyncFault(c.unregister('db' as never))).toBe('INVALID_KEY');
    expect(await asyncFault(c.uninstall('db' as never))).toBe('INVALID_PROVIDER');
    await c.dispose();
    expect([await asyncFault(c.unregister(db)), fault(() => c.keys())]).toEqual([
      'DISPOSED',
      'DISPOSED',
    ]);
  });
});

describe('uninstall', () => {
  const giving = (name: string) =>
    defineModule(name, (c) => c.register(config, { useValue: name }));

  it('takes out all that a module registered, and lets it be installed again', async () => {
    const log: string[] = [];
    const module = defineModule('module', (c) =>
      c
        .register(db, closing(log, 'db'))
        .register(plugin, { useValue: 2, multi: true })
        .given(config, { useValue: 'default' })
        .decorate(cache, (inner) => ({ inner })),
    );
    const c = new Container()
      .register(plugin, { useValue: 1, multi: true })
      .register(cache, closing(log, 'cache'))
      .register(server, closing(log, 'server', all(plugin)))
      .install(module)
      .register(plugin, { useValue: 3, multi: true });
    await c.start();
    const { inner } = c.get(cache) as { inner: unknown };
    await c.uninstall(module);
    await c.uninstall(module);
    expect([log.sort(), c.keys(), c.get(cache) === inner]).toEqual([
      ['db', 'server'],
      [plugin, cache, server],
      true,
    ]);
    expect(c.get(server)).toEqual({ held: [[1, 3]] });
    await c.unregister(cache);
    const again = c.install(module).get(db);
    await c.unregister(part);
    expect([c.getAll(plugin), c.get(db) === again]).toEqual([[1, 3, 2], true]);
  });

  it.each([
    [0, 1, 'b'],
    [1, 0, 'a'],
  ])('brings back what it replaced, in the order %d, %d', async (first, second, between) => {
    const modules = [giving('a'), giving('b')];
    const c = new Container().register(config, { useValue: 'own' }).register(db, holding(config));
    for (const module of modules) c.install(module, { replace: true });
    c.get(db);
    await c.uninstall(modules[first]!);
    expect(c.get(db)).toEqual({ held: [between] });
    await c.uninstall(modules[second]!);
    expect(c.get(db)).toEqual({ held: ['own'] });
  });

  it("lets the next module's default take over", async () => {
    const modules = ['a', 'b', 'c'].map((name) =>
      defineModule(name, (c) => c.given(config, { useValue: name })),
    );
    const c = new Container();
    for (const module of modules) c.install(module);
    for (const module of modules) {
      expect(c.get(config)).toBe(module.name);
      await c.uninstall(module);
    }
    expect(c.has(config)).toBe(false);
  });

  it('takes out an inner module with the last that wanted it', async () => {
    const inner = giving('inner');
    const [left, right] = ['left', 'right'].map((name) =>
      defineModule(name, (c) => c.install(inner)),
    );
    const c = new Container().install(left!).install(right!);
    await c.uninstall(left!);
    expect(c.has(config)).toBe(true);
    await c.uninstall(right!);
    expect(c.has(config)).toBe(false);
    await c.install(left!).install(inner).uninstall(left!);
    expect(c.has(config)).toBe(true);
  });

  it('concerns only that container: not its parent, nor what a test container was made from', async () => {
    const module = defineModule('module', (c) => c.register(db, holding()));
    const parent = new Container().install(module);
    const child = parent.createChild().install(module);
    const [test, built] = [createTestContainer({ from: parent }), parent.get(db)];
    await child.uninstall(module);
    await test.uninstall(module);
    expect([child.get(db) === built, test.has(db)]).toEqual([true, false]);
  });

  it('names both modules when two register one key', () => {
    const { message } = thrownBy(() => new Container().install(giving('a')).install(giving('b')));
    expect(message).toContain(
      'config is already registered by the module a. The module b registers it again.',
    );
  });
});

it("keys lists what is registered or given, an ancestor's too, each once", () => {
  const parent = new Container().register(db, holding()).given(config, { useValue: 1 });
  const child = parent
    .createChild()
    .register(config, { useValue: 2 })
    .register(plugin, { useValue: 1, multi: true });
  expect([parent.keys(), child.keys()]).toEqual([
    [db, config],
    [db, config, plugin],
  ]);
});

it('a class that is loaded again takes over its token in a container that survives', async () => {
  const [log, MAILER] = [[] as string[], Token.for<{ version: number }>('removal.mailer')];
  const sources = [
    () =>
      class Mailer {
        version = 1;
        dispose() {
          log.push('first');
        }
      },
    () =>
      class Mailer {
        version = 2;
      },
  ];
  const c = new Container().register(server, holding(MAILER));
  for (const [i, load] of sources.entries()) {
    singleton({ provides: MAILER })(load());
    for (let read = 0; read < 3; read++)
      expect(c.get(server)).toEqual({ held: [{ version: i + 1 }] });
  }
  await turn();
  expect(log).toEqual(['first']);
});

describe('a removal', () => {
  it('takes what a singleton was built from, though a transient between them has been replaced', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(part, holding(db))
      .register(config, holding(part))
      .register(server, closing(log, 'server', config));
    c.get(server);
    c.register(part, { useValue: 1, replace: true }).validate();
    await c.unregister(db);
    expect(log).toEqual(['server', 'db']);
  });

  it('takes a singleton for a dependency of its own, beside those of its transients', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(db, closing(log, 'db'))
      .register(config, holding())
      .register(part, holding(config))
      .register(server, closing(log, 'server', db, part));
    c.get(server);
    await c.unregister(db);
    expect(log).toEqual(['server', 'db']);
  });

  it('leaves alone a singleton whose key was given another provider after it was built', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(part, holding())
      .register(server, closing(log, 'server', part));
    const built = c.get(server);
    c.register(part, { useValue: 1, replace: true });
    await c.unregister(part);
    expect([c.get(server) === built, log]).toEqual([true, []]);
  });

  it('leaves alone a singleton that met the provider only in an attempt that failed', async () => {
    const log: string[] = [];
    let isFirst = true;
    const c = new Container().register(db, holding()).register(server, {
      useFactory: ({ get }) => (isFirst ? (get(db), throwing(new Error('down'))()) : {}),
      dispose: () => void log.push('server'),
    });
    thrownBy(() => c.get(server));
    isFirst = false;
    const built = c.get(server);
    await c.unregister(db);
    expect([c.get(server) === built, log]).toEqual([true, []]);
  });

  it.each(['before', 'by'])(
    "takes a singleton that holds a child's, built %s its factory, that holds the provider",
    async (when) => {
      const log: string[] = [];
      const c = new Container().register(db, closing(log, 'db'));
      const child = c.createChild().register(cache, holding(db));
      c.register(server, {
        useFactory: () => ({ held: child.get(cache) }),
        dispose: () => void log.push('server'),
      });
      if (when === 'before') child.get(cache);
      c.get(server);
      await c.unregister(db);
      expect(log).toEqual(['server', 'db']);
    },
  );

  it('leaves alone a construction that does not depend on it, and cancels one that does', async () => {
    const slow = gate<string>();
    const c = new Container()
      .register(config, { useValue: 1 })
      .register(db, () => slow)
      .register(cache, { useFactory: () => slow, deps: [config] });
    const asked = [
      c.getAsync(db),
      c.getAsync(cache).catch(({ message }) => message.split('\n')[0]),
    ];
    const removed = c.unregister(config);
    slow.open('db');
    await removed;
    expect(await Promise.all(asked)).toEqual(['db', 'The provider is disposed.']);
  });

  it('does not wait for another that has nothing to do with it', async () => {
    const c = new Container()
      .register(db, { ...holding(), dispose: () => gate() })
      .register(cache, closing([], 'cache'));
    await c.start();
    void c.unregister(db);
    expect(await isWaiting(c.unregister(cache))).toBe(false);
  });

  it('may be awaited by a factory that it cancels', async () => {
    const c: Container = new Container()
      .register(config, { useValue: 1 })
      .register(db, { useFactory: () => turn().then(() => c.unregister(config)), deps: [config] });
    expect(await asyncFault(c.getAsync(db))).toBe('DISPOSED');
  });

  it("keeps others' decorators, and does nothing for a module that was never installed", async () => {
    const module = defineModule('module', (c) => c.decorate(config, (text) => `${text} module`));
    const c = new Container()
      .register(config, () => 'text')
      .decorate(config, (text) => `${text} own`);
    await c.uninstall(module);
    await c.install(module).uninstall(module);
    expect(c.get(config)).toBe('text own');
  });
});
