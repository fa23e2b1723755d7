// Faults that the model brought to light, each reduced to a plain test.
import {
  all,
  Container,
  defineModule,
  dependent,
  inject,
  lazy,
  lazyProxy,
  optional,
  Token,
  type LifecycleError,
} from 'tenon-di';
import { overrideDependency } from 'tenon-di/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { gate, turn } from '../support/turns.js';

describe('cycles', () => {
  it('closes the path of a multi member that depends on its own list', () => {
    const APP = new Token<object>('app');
    const PLUGIN = new Token<object>('plugin');
    const container = new Container()
      .register(APP, { useFactory: (plugins) => ({ plugins }), deps: [all(PLUGIN)] })
      .register(PLUGIN, { useFactory: (peers) => ({ peers }), deps: [all(PLUGIN)], multi: true });

    expect(() => container.get(APP)).toThrow('app -> plugin -> plugin');
  });
});

describe('overrides', () => {
  it('leaves no rejection unhandled when an injected function outlives its scope', async () => {
    const CLOCK = new Token<string>('clock');
    const container = new Container();
    const override = container.override(CLOCK, 'mock');
    const read = inject([CLOCK], async (clock) => clock, { container });
    const unhandled: unknown[] = [];
    const record = (reason: unknown) => unhandled.push(reason);
    process.on('unhandledRejection', record);
    onTestFinished(() => void process.off('unhandledRejection', record));

    const later = gate();
    let job: Promise<string> | undefined;
    await container.runInScope(() => void (job = later.then(read)));
    later.open();
    const result = await job!.catch((error: unknown) => error);
    await override.restore();
    await turn();

    expect(unhandled).toEqual([]);
    // It needs nothing from the scope, so it works as it does without the override.
    expect(result).toBe('mock');
  });

  it('ends although the disposers of what it built use each other lazily', async () => {
    type Peer = { peer: () => unknown };
    const URL = new Token<string>('url');
    const LEFT = Token.singleton<Peer>('left');
    const RIGHT = Token.singleton<Peer>('right');
    let disposals = 0;
    const dispose = ({ peer }: Peer) => ++disposals < 100 && peer();
    const useFactory = (_url: string, peer: () => unknown) => ({ peer });
    const container = new Container()
      .register(LEFT, { useFactory, deps: [URL, lazy(RIGHT)], dispose })
      .register(RIGHT, { useFactory, deps: [URL, lazy(LEFT)], dispose });
    const override = container.override(URL, 'mock');
    container.get(LEFT).peer();

    // The second disposer is refused the instance that has gone, as at a container's disposal.
    await override.restore().catch(() => {});

    expect(disposals).toBe(2);
  });

  it('keeps the dependencies of what was finished too late open for its disposer', async () => {
    const URL = new Token<string>('url');
    const DB = Token.singleton<string>('db');
    const USERS = Token.singleton<string>('users');
    const [connected, flushed] = [gate(), gate()];
    const order: string[] = [];
    const container = new Container()
      .register(URL, { useValue: 'real' })
      .register(DB, { useFactory: () => 'db', dispose: () => order.push('db') })
      .register(USERS, {
        useFactory: async ({ get }) => get(DB) + (await connected.then(() => get(URL))),
        dispose: () => flushed.then(() => order.push('users')),
      });
    const override = container.override(URL, 'mock');
    const asked = container.getAsync(USERS).catch(() => {});
    await override.restore();
    connected.open();
    await asked;

    const disposed = container.dispose();
    await turn();
    flushed.open();
    await disposed;
    await turn();

    expect(order).toEqual(['users', 'db']);
  });

  it('reports every disposer that fails in clearOverrides', async () => {
    const container = new Container();
    for (const name of ['first', 'second']) {
      const URL = new Token<string>(`${name} url`);
      const CLIENT = Token.singleton<string>(name);
      const dispose = () => Promise.reject(new Error(name));
      container.register(CLIENT, { useFactory: (url) => url, deps: [URL], dispose });
      container.override(URL, 'mock');
      container.get(CLIENT);
    }

    const error = await container.clearOverrides().catch((thrown: LifecycleError) => thrown);

    expect(error?.errors).toHaveLength(2);
  });

  it("gives a child's mock to the lazy edge of a singleton that was rebuilt for it", async () => {
    const MAILER = new Token<string>('mailer');
    const SIGNUP = Token.singleton<{ mailer: () => string }>('signup');
    const parent = new Container()
      .register(MAILER, { useValue: 'real' })
      .register(SIGNUP, { useFactory: (mailer) => ({ mailer }), deps: [lazy(MAILER)] });
    const child = parent.createChild();
    const override = child.override(MAILER, 'mock');
    onTestFinished(() => override.restore());

    expect(child.get(SIGNUP)).not.toBe(parent.get(SIGNUP));
    expect(child.get(SIGNUP).mailer()).toBe('mock');
    expect(parent.get(SIGNUP).mailer()).toBe('real');
  });
});

describe('start', () => {
  it('succeeds although the scope that it was called in has ended', async () => {
    const DB = Token.singleton<string>('db');
    const connected = gate();
    const container = new Container().register(DB, () => connected.then(() => 'db'));

    let started: Promise<void> | undefined;
    await container.runInScope(() => void (started = container.start()));
    connected.open();
    await started;

    expect(container.get(DB)).toBe('db');
  });

  it('does not hand out a singleton that it is rolling back', async () => {
    const DB = Token.singleton<{ open: boolean }>('db');
    const BROKEN = Token.singleton<never>('broken');
    const closed = gate();
    const container = new Container()
      .register(DB, {
        useFactory: () => ({ open: true }),
        dispose: async (db) => {
          db.open = false;
          await closed;
        },
      })
      .register(BROKEN, () => {
        throw new Error('no');
      });

    const started = container.start().catch(() => {});
    await turn();
    const asked = container.getAsync(DB).catch(() => 'refused');
    closed.open();
    await started;

    expect(await asked).not.toEqual({ open: false });
  });

  it('does not share its result with a call under other overrides', async () => {
    const DB = Token.singleton<string>('db');
    const refused = gate();
    const container = new Container().register(DB, () =>
      refused.then(() => Promise.reject(new Error('no'))),
    );

    const real = container.start();
    const mocked = overrideDependency(DB, 'mock', () => container.start());
    refused.open();

    const results = await Promise.allSettled([real, mocked]);
    expect(results.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
  });

  it('can be tried again while a caller under an override is building', async () => {
    const URL = new Token<string>('url');
    const DB = Token.singleton<string>('db');
    const CACHE = Token.singleton<string>('cache');
    const [resolved, connected] = [gate(), gate()];
    let attempts = 0;
    const container = new Container()
      .register(URL, { useValue: 'real' })
      .register(DB, async ({ get }) => {
        const url = await resolved.then(() => get(URL));
        return connected.then(() => url);
      })
      .register(CACHE, () => {
        if (++attempts === 1) throw new Error('no');
        return 'cache';
      });
    const mocked = overrideDependency(URL, 'mock', () => container.getAsync(DB));

    await expect(container.start()).rejects.toMatchObject({ code: 'PROVIDER_FAILED' });
    const started = container.start();
    resolved.open();
    await turn();
    connected.open();
    await Promise.all([mocked, started]);

    expect(container.get(DB)).toBe('real');
  });

  it("leaves no other caller's singleton holding what it has rolled back", async () => {
    const DB = Token.singleton<{ open: boolean }>('db');
    const USERS = Token.singleton<{ db: { open: boolean } }>('users');
    const CACHE = Token.singleton<never>('cache');
    const refused = gate();
    const container = new Container()
      .register(DB, { useFactory: () => ({ open: true }), dispose: (db) => (db.open = false) })
      .register(USERS, { useFactory: (db) => ({ db }), deps: [DB], eager: false })
      .register(CACHE, () => refused.then(() => Promise.reject(new Error('no'))));

    const started = container.start().catch(() => {});
    container.get(USERS);
    refused.open();
    await started;

    expect(container.get(USERS).db).toEqual({ open: true });
  });
});

describe('disposal', () => {
  it('waits for a construction that a disposer began before disposing what it needs', async () => {
    const DB = Token.singleton<string>('db');
    const AUDIT = Token.singleton<string>('audit');
    const APP = Token.singleton<() => string>('app');
    const order: string[] = [];
    const container = new Container()
      .register(DB, { useFactory: () => 'db', dispose: () => order.push('db') })
      .register(AUDIT, {
        useFactory: async (db) => db,
        deps: [DB],
        dispose: () => order.push('audit'),
      })
      .register(APP, {
        useFactory: (audit) => audit,
        deps: [lazy(AUDIT)],
        dispose: (audit) => audit(),
      });
    container.get(DB);
    container.get(APP);

    // The disposer cannot wait for the audit, whose construction goes on all the same.
    await container.dispose().catch(() => {});

    expect(order).toEqual(['audit', 'db']);
  });
});

describe('lazyProxy', () => {
  it('tells a disposed transient from another of its provider that is still open', async () => {
    type Writer = { open: boolean };
    const JOB = Token.scoped<{ writer: Writer }>('job');
    const WRITER = new Token<Writer>('writer');
    const seen: boolean[] = [];
    const container = new Container()
      .register(JOB, {
        useFactory: (writer, _other) => ({ writer }),
        deps: [lazyProxy(WRITER), WRITER],
        dispose: ({ writer }) => seen.push(writer.open),
      })
      .register(WRITER, {
        useFactory: (_job) => ({ open: true }),
        deps: [lazy(JOB)],
        dispose: (writer) => (writer.open = false),
      });

    await container.runInScope((scope) => seen.push(scope.get(JOB).writer.open)).catch(() => {});

    expect(new Set(seen)).toEqual(new Set([true]));
  });

  it('does not lead a disposer to a transient that is already disposed', async () => {
    type Writer = { open: boolean };
    const JOB = Token.scoped<{ writer: Writer }>('job');
    const WRITER = new Token<Writer>('writer');
    const seen: boolean[] = [];
    const container = new Container()
      .register(JOB, {
        useFactory: (writer) => ({ writer }),
        deps: [lazyProxy(WRITER)],
        dispose: ({ writer }) => seen.push(writer.open),
      })
      .register(WRITER, {
        useFactory: (_job) => ({ open: true }),
        deps: [JOB],
        dispose: (writer) => (writer.open = false),
      });

    // The disposer may be refused, or be given a new one.
    await container.runInScope((scope) => seen.push(scope.get(JOB).writer.open)).catch(() => {});

    expect(new Set(seen)).toEqual(new Set([true]));
  });
});

describe('waitUntil', () => {
  it("keeps injected functions working in a child's scope through a shutdown", async () => {
    const USER = Token.scoped<string>('user');
    const parent = new Container().register(USER, () => 'user-1');
    const child = parent.createChild();
    const read = inject([USER], (user) => user, { container: child });
    const scope = child.createScope();
    const finished = gate();
    scope.waitUntil(finished);

    const disposed = parent.dispose();
    expect(scope.run(() => read())).toBe('user-1');

    finished.open();
    await disposed;
  });

  it('keeps what was built for create() through a shutdown', async () => {
    const FILE = new Token<{ open: boolean }>('file');
    const NAME = new Token<string>('name');
    class Export {
      constructor(readonly file: { open: boolean }) {}
    }
    const container = new Container().register(FILE, {
      useFactory: () => ({ open: true }),
      dispose: (file) => (file.open = false),
    });
    const scope = container.createScope();
    const { file } = scope.create(Export, { deps: [FILE], overrides: [[NAME, 'report']] });
    const written = gate();
    scope.waitUntil(written);

    const disposed = container.dispose();
    await turn();
    expect(file.open).toBe(true);

    written.open();
    await disposed;
    expect(file.open).toBe(false);
  });
});

describe('children', () => {
  it("ends a child's scope with the child, also inside a parent's session", async () => {
    const TENANT = new Token<string>('tenant');
    const parent = new Container().register(TENANT, { useValue: 'default' });
    const child = parent.createChild().register(TENANT, { useValue: 'tenant-1' });

    const asked = parent.runInScope('session', () =>
      child.runInScope('request', async (request) => {
        await child.dispose();
        return request.get(TENANT);
      }),
    );

    await expect(asked).rejects.toMatchObject({ code: 'DISPOSED' });
  });
});

describe('a dependent that is under construction when its override ends', () => {
  it('keeps to the mock, and never reaches the real provider', async () => {
    const DB = Token.singleton<string>('db');
    const REPO = Token.singleton<string>('repo');
    const seen: string[] = [];
    let resume!: () => void;
    const paused = new Promise<void>((resolve) => (resume = resolve));
    const container = new Container()
      .register(DB, () => (seen.push('real built'), 'real'))
      .register(REPO, async ({ get }) => {
        seen.push(get(DB));
        await paused;
        seen.push(get(DB));
        return 'repo';
      });
    const override = container.override(DB, 'mock');
    const asked = container.getAsync(REPO).catch(({ code }) => code);

    const restored = override.restore();
    resume();
    await restored;

    expect([await asked, seen]).toEqual(['DISPOSED', ['mock', 'mock']]);
  });
});

describe("a child's singleton that works in a parent's scope of its own", () => {
  it('finishes during a shutdown, although each needs the other to stay open', async () => {
    const [TX, SLOW] = [Token.scoped<string>('tx'), Token.scoped<string>('slow')];
    const APP = Token.singleton<string>('app');
    const log: string[] = [];
    const parent = new Container();
    const child = parent
      .createChild()
      .register(TX, { useFactory: () => 'tx', dispose: () => log.push('tx') })
      .register(SLOW, () => new Promise<string>((resolve) => setImmediate(resolve, 'slow')))
      .register(APP, {
        useFactory: () => parent.runInScope(() => (child.get(TX), child.getAsync(SLOW))),
        dispose: () => log.push('app'),
      });
    const asked = child.getAsync(APP).catch(({ code }) => code);

    await parent.dispose();

    expect([await asked, log]).toEqual(['DISPOSED', ['tx', 'app']]);
  });
});

describe('dependent', () => {
  it("names the decorated key to a decorator's own dependency, hot or not", () => {
    const LOG = new Token<string | undefined>('log');
    const APP = new Token<string>('app');
    const container = new Container()
      .register(LOG, { useFactory: (key) => key?.name, deps: [dependent] })
      .register(APP, { useFactory: () => 'logged as', deps: [] })
      .decorate(APP, (app, log) => `${app} ${log}`, [LOG]);

    const results = Array.from({ length: 5 }, () => container.get(APP));

    expect(new Set(results)).toEqual(new Set(['logged as app']));
  });
});

describe('removal', () => {
  const POOL = Token.singleton<string>('pool');
  const QUERY = Token.transient<string>('query');
  const USERS = Token.singleton<string>('users');

  it("disposes a child's singleton, though the child has since shadowed the key", async () => {
    const log: string[] = [];
    const dispose = (value: string) => log.push(value);
    const root = new Container().register(POOL, { useFactory: () => 'old pool', dispose });
    const child = root
      .createChild()
      .register(USERS, { useFactory: (pool) => `users of ${pool}`, deps: [POOL], dispose });
    child.get(USERS);
    child.register(POOL, () => 'new pool');

    await root.unregister(POOL);

    expect(log).toEqual(['users of old pool', 'old pool']);
    expect(child.get(USERS)).toBe('users of new pool');
  });

  it.each([
    ['deps', { useFactory: (query: string) => `users by ${query}`, deps: [QUERY] }],
    ['a resolver', (resolver: Container) => `users by ${resolver.get(QUERY)}`],
  ])('rebuilds a singleton that got it by %s, through a replaced transient', async (_, users) => {
    const container = new Container()
      .register(POOL, () => 'pool')
      .register(QUERY, { useFactory: (pool) => pool, deps: [POOL] })
      .register(USERS, users as never);
    container.get(USERS);
    container.register(QUERY, { useFactory: () => 'file', replace: true }).validate();

    await container.unregister(POOL);

    expect(container.get(USERS)).toBe('users by file');
  });

  it('disposes the side of a lazy cycle that holds the other first', async () => {
    const log: string[] = [];
    const dispose = (value: string) => log.push(value);
    const container = new Container()
      .register(POOL, { useFactory: () => 'pool', deps: [lazy(USERS)], dispose })
      .register(USERS, { useFactory: () => 'users', deps: [optional(POOL)], dispose });
    container.get(USERS);

    await container.unregister(POOL);

    expect(log).toEqual(['users', 'pool']);
  });

  it('keeps the order of a lazy cycle whose transient was replaced', async () => {
    const log: string[] = [];
    const dispose = (value: string) => log.push(value);
    const container = new Container()
      .register(POOL, { useFactory: () => 'pool', deps: [lazy(USERS)], dispose })
      .register(QUERY, { useFactory: (pool) => pool, deps: [POOL] })
      .register(USERS, { useFactory: () => 'users', deps: [QUERY], dispose });
    container.get(USERS);
    container.register(QUERY, { useFactory: () => 'file', replace: true });

    await container.dispose();

    expect(log).toEqual(['users', 'pool']);
  });

  it('disposes dependents first when two removals overlap', async () => {
    const log: string[] = [];
    const flushed = gate();
    const container = new Container()
      .register(POOL, { useFactory: () => 'pool', dispose: () => log.push('pool') })
      .register(QUERY, { useFactory: (pool) => pool, deps: [POOL] })
      .register(USERS, {
        useFactory: (query) => query,
        deps: [QUERY],
        dispose: () => flushed.then(() => log.push('users')),
      });
    container.get(USERS);

    const removals = [container.unregister(QUERY), container.unregister(POOL)];
    flushed.open();
    await Promise.all(removals);

    expect(log).toEqual(['users', 'pool']);
  });

  it('does not run a removed provider again for a caller under an override', async () => {
    const connected = gate<string>();
    const connect = vi.fn(() => connected);
    const container = new Container().register(POOL, connect);
    const first = container.getAsync(POOL);
    const override = container.override(QUERY, 'mock');
    const results = Promise.allSettled([first, container.getAsync(POOL)]);

    const removal = container.unregister(POOL);
    connected.open('pool');
    await removal;

    const refusal = { reason: { code: 'DISPOSED' } };
    expect(await results).toMatchObject([refusal, refusal]);
    expect(connect).toHaveBeenCalledOnce();
    await override.restore();
  });

  it('disposes a default value that has taken over from that of a module', async () => {
    const log: string[] = [];
    const dispose = (value: string) => log.push(value);
    const module = defineModule('pool', (own) => own.given(POOL, { useValue: 'first', dispose }));
    const container = new Container().install(module).given(POOL, { useValue: 'second', dispose });

    await container.uninstall(module);
    expect(container.get(POOL)).toBe('second');
    await container.dispose();

    expect(log).toEqual(['first', 'second']);
  });
});

describe('a start that is taken back', () => {
  const POOL = Token.singleton<string>('pool');
  const CACHE = Token.singleton<string>('cache');
  const APP = Token.singleton<string>('app');
  const useFakeTimers = () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
  };

  it('keeps to the limit of a second call, although the first has none', async () => {
    useFakeTimers();
    const container = new Container()
      .register(POOL, { useFactory: () => 'pool', dispose: () => gate() })
      .register(APP, () => gate<string>());
    void container.start();

    const second = container.start({ timeoutMs: 100 }).catch((error: unknown) => error);
    await vi.advanceTimersByTimeAsync(200);

    expect(await second).toMatchObject({ code: 'START_TIMED_OUT' });
  });

  it('neither waits for nor keeps what an abandoned factory goes on to ask for', async () => {
    useFakeTimers();
    const log: string[] = [];
    const [closing, closed, cache] = [gate(), gate(), gate<string>()];
    const container = new Container()
      .register(POOL, { useFactory: () => 'pool', dispose: () => (closing.open(), closed) })
      .register(CACHE, { useFactory: () => cache, eager: false, dispose: () => log.push('cache') })
      .register(APP, async (resolver) => (await closing, resolver.getAsync(CACHE)))
      .register(Token.singleton('broken'), () => Promise.reject(new Error('no')));
    const started = container.start().catch((error: unknown) => error);

    await vi.advanceTimersByTimeAsync(5000);
    closed.open();
    await vi.advanceTimersByTimeAsync(5000);
    expect(await started).toMatchObject({ cause: { code: 'PROVIDER_FAILED' } });
    cache.open('cache');
    await vi.advanceTimersByTimeAsync(0);

    expect(log).toEqual(['cache']);
  });

  it('leaves what another caller holds at one remove, when a shutdown is slow to stop it', async () => {
    useFakeTimers();
    const log: string[] = [];
    const [stopped, app] = [gate(), gate<string>()];
    const container = new Container()
      .register(POOL, {
        useFactory: () => 'pool',
        stop: () => stopped,
        dispose: () => log.push('pool'),
      })
      .register(CACHE, { useFactory: (pool) => `cache on ${pool}`, deps: [POOL] })
      .register(APP, () => app);
    const started = container.start({ timeoutMs: 100 }).catch((error: unknown) => error);
    const disposed = container.dispose();
    app.fail(new Error('no'));
    await vi.advanceTimersByTimeAsync(50);
    container.get(CACHE);

    await vi.advanceTimersByTimeAsync(100);
    expect(await started).toMatchObject({ cause: { code: 'PROVIDER_FAILED' } });
    expect([container.get(CACHE), log]).toEqual(['cache on pool', []]);
    stopped.open();
    await disposed;
    expect(log).toEqual(['pool']);
  });

  it('does not stop what another caller asks for while it stops something else', async () => {
    const log: string[] = [];
    const stopped = gate();
    const container = new Container()
      .register(POOL, { useFactory: () => 'pool', stop: () => log.push('pool') })
      .register(CACHE, { useFactory: () => 'cache', stop: () => stopped })
      .register(APP, () => Promise.reject(new Error('no')));
    const started = container.start().catch((error: unknown) => error);
    await turn();

    container.get(POOL);
    stopped.open();

    expect(await started).toMatchObject({ code: 'PROVIDER_FAILED' });
    expect(log).toEqual([]);
    await container.dispose();
    expect(log).toEqual(['pool']);
  });
});

describe('a removal', () => {
  const [pool, users, slow] = ['pool', 'users', 'slow'].map((name) => Token.singleton(name));
  const flag = new Token('flag');

  it("takes a child's singleton that was built for an override, before the key was shadowed", async () => {
    const parent = new Container().register(pool!, () => 'parent');
    const child = parent
      .createChild()
      .register(users!, { useFactory: (...all) => all, deps: [pool!, flag] });
    using _ = parent.override(flag, 'mock');
    child.get(users!);
    child.register(pool!, () => 'child');
    await parent.unregister(pool!);
    expect(child.get(users!)).toEqual(['child', 'mock']);
  });

  it('waits for a construction that an earlier one has cancelled, if that holds its instance', async () => {
    const [log, opening] = [[] as string[], gate()];
    const c = new Container()
      .register(flag, { useValue: 1 })
      .register(pool!, { useFactory: () => 1, dispose: () => log.push('pool') })
      .register(slow!, {
        useFactory: () => opening,
        deps: [pool!, flag],
        dispose: () => log.push('slow'),
      });
    const ends = [c.getAsync(slow!).catch(() => {}), c.unregister(flag), c.unregister(pool!)];
    await turn();
    opening.open();
    await Promise.all(ends);
    expect(log).toEqual(['slow', 'pool']);
  });
});

it('a shutdown that gives up on a scope goes on to the child container that serves that scope', async () => {
  const [stuck, own] = [Token.scoped('stuck'), Token.scoped('own')];
  const dispose = vi.fn();
  const parent = new Container().register(stuck, () => gate());
  const child = parent.createChild().register(own, { useFactory: () => 1, dispose });
  const scope = parent.createScope();
  scope.run(() => child.get(own));
  void scope.getAsync(stuck);
  void scope.dispose();
  await expect(parent.dispose({ timeoutMs: 1 })).rejects.toMatchObject({ code: 'DISPOSAL_FAILED' });
  expect(dispose).toHaveBeenCalledOnce();
});

it('names a cycle through an optional edge that an earlier call has left behind', async () => {
  const [a, b] = [Token.singleton('a'), Token.singleton('b')];
  const c: Container = new Container()
    .register(a, { useFactory: () => 1, deps: [optional(b)] })
    .register(b, () => turn().then(() => c.getAsync(a)));
  expect(() => c.get(a)).toThrow('is async');
  await expect(c.getAsync(a)).rejects.toMatchObject({ code: 'CIRCULAR_DEPENDENCY' });
});

describe('with a provider that is replaced under an override', () => {
  const [app, repo, db, url] = ['app', 'repo', 'db', 'url'].map((name) => Token.singleton(name));
  const logged = (log: string[], name: string, ...deps: unknown[]) =>
    ({ useFactory: () => ({}), deps, dispose: () => void log.push(name) }) as never;

  it('disposes a lazy target before what it was built from', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(app, logged(log, 'app', lazy(repo)))
      .register(repo, logged(log, 'repo', db))
      .register(db, logged(log, 'db', url));
    c.override(url, 'mock');
    [app, repo].forEach((key) => c.get(key));
    c.register(db, { useValue: 1, replace: true });
    await c.dispose();
    expect(log).toEqual(['app', 'repo', 'db']);
  });

  it('keeps the order of building where a lazy target holds its holder at one remove', async () => {
    const log: string[] = [];
    const c = new Container()
      .register(app, logged(log, 'app', repo))
      .register(repo, logged(log, 'repo', db))
      .register(db, logged(log, 'db', url, lazy(app)));
    c.override(url, 'mock');
    c.get(repo);
    c.register(db, { useFactory: () => 1, deps: [url], replace: true }).get(app);
    await c.dispose();
    expect(log).toEqual(['app', 'repo', 'db']);
  });

  it('does not keep the mock in a singleton that was being built meanwhile', async () => {
    const c = new Container()
      .register(db, { useFactory: (mock) => turn().then(() => ({ mock })), deps: [url] })
      .register(url, { useValue: 'real' });
    const child = c.createChild().register(repo, { useFactory: (held) => ({ held }), deps: [db] });
    const override = c.override(url, 'mock');
    const building = child.getAsync(repo);
    child.register(db, { useValue: 'own' });
    expect(await building).toEqual({ held: { mock: 'mock' } });
    await override.restore();
    expect(await child.getAsync(repo)).toEqual({ held: 'own' });
  });

  it('does not keep the mock of a key that gets its first provider meanwhile', async () => {
    const c = new Container()
      .register(db, (resolver) => ({ url: resolver.get(url) }))
      .register(repo, { useFactory: (held) => turn().then(() => ({ held })), deps: [db] });
    const override = c.override(url, 'mock');
    const building = c.getAsync(repo);
    c.register(url, { useValue: 'real' });
    expect(await building).toEqual({ held: { url: 'mock' } });
    await override.restore();
    expect(await c.getAsync(repo)).toEqual({ held: { url: 'real' } });
  });
});

it('disposes a lazy target before what it holds through a transient that has been replaced', async () => {
  const [app, repo, pool, db] = ['app', 'repo', 'pool', 'db'].map((name) => Token.singleton(name));
  const link = new Token('link');
  const log: string[] = [];
  const holds = (dep: unknown, name?: string) =>
    ({
      useFactory: () => ({}),
      deps: dep ? [dep] : [],
      dispose: !!name && (() => log.push(name)),
    }) as never;
  const c = new Container()
    .register(app, holds(lazy(repo), 'app'))
    .register(repo, holds(pool, 'repo'))
    .register(pool, holds(link))
    .register(link, holds(db))
    .register(db, holds(undefined, 'db'));
  [app, repo].forEach((key) => c.get(key));
  await c.register(link, { useValue: 1, replace: true }).dispose();
  expect(log).toEqual(['app', 'repo', 'db']);
});
