import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Container, inject, lazy, lazyProxy, LifecycleError, Token, type Outcome } from 'tenon-di';
import { overrideDependency } from 'tenon-di/testing';
import { throwing } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';
import { createApp, forms, handleForms, Part } from './app.js';
import { disposableBothWays } from '../support/wiring.js';

const failure = new Error('the test failed');
const jammed = new Error('jammed');

describe.each(forms)('when %s ends', (_form, under) => {
  test('what it built is disposed in reverse order, and the originals are untouched', async () => {
    const { container, DB, API, disposed } = createApp();
    const original = container.get(API);
    await under(container, DB, 'mock', () => container.get(API));
    expect(disposed).toEqual(['api(repo(mock),mail)', 'repo(mock)']);
    expect(container.get(API)).toBe(original);

    disposed.length = 0;
    await container.dispose();
    expect(disposed).toEqual(['api(repo(db),mail)', 'repo(db)']);
  });

  test('because the test throws, the same holds and the error is passed on', async () => {
    const { container, DB, API, disposed } = createApp();
    const original = container.get(API);
    const run = under(container, DB, 'mock', async () => {
      container.get(API);
      await turn();
      throw failure;
    });
    await expect(run).rejects.toBe(failure);
    expect(disposed).toEqual(['api(repo(mock),mail)', 'repo(mock)']);
    expect(container.get(API)).toBe(original);
  });

  test('the same mock given again gets new instances', async () => {
    const { container, DB, API } = createApp();
    const first = await under(container, DB, 'mock', () => container.get(API));
    const second = await under(container, DB, 'mock', () => container.get(API));
    expect(second).not.toBe(first);
    expect([first.disposals, second.disposals]).toEqual([1, 1]);
  });

  test('the mock is not disposed, even if a factory passed it on', async () => {
    const { container, REPO, SERVICE, part } = createApp();
    container.register(SERVICE, { useFactory: (repo) => repo, deps: [REPO] });
    const mock = part('mock')();
    expect(await under(container, REPO, mock, () => container.get(SERVICE))).toBe(mock);
    await container.dispose();
    expect(mock.disposals).toBe(0);
  });

  test('a member of a mocked list is not disposed, even if a factory passed it on', async () => {
    const { container, SERVICE, part } = createApp();
    const PLUGIN = new Token<Part>('plugin');
    container.register(SERVICE, ({ getAll }) => getAll(PLUGIN)[0]!);
    const mock = part('mock')();
    await under(container, PLUGIN, [mock], () => container.get(SERVICE));
    expect(mock.disposals).toBe(0);
  });

  test('an original is not disposed because a rebuilt factory passed it on', async () => {
    const { container, DB, CLOCK, SERVICE } = createApp();
    container.register(SERVICE, { useFactory: (clock, _db) => clock, deps: [CLOCK, DB] });
    const clock = await under(container, DB, 'mock', () => container.get(SERVICE));
    expect(clock.disposals).toBe(0);
    await container.dispose();
    expect(clock.disposals).toBe(1);
  });

  test('an instance that needs no disposing is forgotten all the same', async () => {
    const { container, DB } = createApp();
    const BOX = Token.singleton<{ db: string }>('box');
    container.register(BOX, { useFactory: (db) => ({ db }), deps: [DB] });
    await under(container, DB, 'mock', () => container.start());
    expect(container.get(BOX)).toEqual({ db: 'db' });
  });

  test('a disposer that holds the key lazily still gets the mock, not the real thing', async () => {
    const { container, REPO, DB, built } = createApp();
    const BUFFER = Token.singleton<object>('buffer');
    const flushedTo: unknown[] = [];
    container.register(BUFFER, {
      useFactory: (db, repo) => ({ dispose: () => flushedTo.push(db(), repo().label) }),
      deps: [lazy(DB), lazy(REPO)],
    });
    await under(container, DB, 'mock', () => [container.get(BUFFER), container.get(REPO)]);
    expect([flushedTo, built]).toEqual([['mock', 'repo(mock)'], ['repo(mock)']]);
  });

  test('a disposer may build what it holds lazily, with the mock, and that is disposed too', async () => {
    const { container, REPO, DB, built, disposed } = createApp();
    const BUFFER = Token.singleton<object>('buffer');
    container.register(BUFFER, {
      useFactory: (repo) => ({ dispose: () => turn().then(repo) }),
      deps: [lazy(REPO)],
    });
    await under(container, DB, 'mock', () => container.get(BUFFER));
    expect([built, disposed]).toEqual([['repo(mock)'], ['repo(mock)']]);
  });

  test('a resource is told that its work was not completed', async () => {
    const { container, DB } = createApp();
    const TX = Token.singleton<string>('tx');
    const outcomes: Outcome[] = [];
    container.register(TX, {
      deps: [DB],
      *useResource(db) {
        outcomes.push(yield db);
      },
    });
    await under(container, DB, 'mock', () => container.get(TX));
    expect(outcomes).toEqual([{ completed: false, error: undefined }]);
  });

  describe('a disposable transient', () => {
    function withSocket() {
      const app = createApp();
      const SOCKET = Token.transient<Part>('socket');
      app.container.register(SOCKET, {
        useFactory: app.part('socket'),
        deps: [],
        dispose: (socket) => socket.dispose(),
      });
      return { ...app, SOCKET };
    }

    test('goes with the rebuilt singleton that it was built for', async () => {
      const { container, DB, SERVICE, SOCKET, part, disposed } = withSocket();
      const original = container
        .register(SERVICE, { useFactory: part('service'), deps: [SOCKET, DB] })
        .get(SERVICE);
      await under(container, DB, 'mock', () => container.get(SERVICE));
      expect(disposed).toEqual(['service(socket(),mock)', 'socket()']);
      expect(original.deps[0]).toHaveProperty('disposals', 0);
    });

    test('goes with it even if it was built before the mock was asked for', async () => {
      const { container, DB, REPO, SERVICE, SOCKET, part, disposed } = withSocket();
      container.register(SERVICE, ({ get }) => part('service')(get(SOCKET), get(REPO)));
      await under(container, DB, 'mock', () => container.get(SERVICE));
      const expected = ['service(socket(),repo(mock))', 'repo(mock)', 'socket()'];
      expect(disposed).toEqual(expected);
      await container.dispose();
      expect(disposed).toEqual(expected);
    });

    test('goes too when the singleton failed', async () => {
      const { container, DB, SERVICE, SOCKET, disposed } = withSocket();
      container.register(SERVICE, ({ get }) => (get(SOCKET), get(DB), throwing(failure)()));
      await expect(
        under(container, DB, 'mock', () => container.get(SERVICE)),
      ).rejects.toMatchObject({ code: 'PROVIDER_FAILED', cause: failure });
      expect(disposed).toEqual(['socket()']);
    });

    test('stays with a singleton that is unrelated', async () => {
      const { container, DB, SERVICE, SOCKET, part, disposed } = withSocket();
      container.register(SERVICE, { useFactory: part('service'), deps: [SOCKET] });
      await under(container, DB, 'mock', () => container.get(SERVICE));
      expect(disposed).toEqual([]);
      await container.dispose();
      expect(disposed).toEqual(['service(socket())', 'socket()']);
    });
  });

  test('every disposer runs, and the failures arrive in one error', async () => {
    const { container, DB, REPO, SERVICE, part, disposed } = createApp();
    container.register(SERVICE, {
      useFactory: part('service'),
      deps: [REPO],
      dispose: throwing(jammed),
    });
    const error = await under(container, DB, 'mock', () => container.get(SERVICE)).catch((e) => e);
    expect(error).toBeInstanceOf(LifecycleError);
    expect([error.code, error.errors, 'cause' in error]).toEqual([
      'DISPOSAL_FAILED',
      [jammed],
      false,
    ]);
    expect(disposed).toEqual(['repo(mock)']);
    expect(container.get(DB)).toBe('db');
  });

  test('after its container was disposed, nothing is disposed twice', async () => {
    const { container, DB, API, disposed } = createApp();
    container.get(API);
    await under(container, DB, 'mock', async () => {
      container.get(API);
      await container.dispose();
      expect(disposed).toHaveLength(4);
    });
    expect(disposed).toEqual([
      'api(repo(mock),mail)',
      'repo(mock)',
      'api(repo(db),mail)',
      'repo(db)',
    ]);
  });

  test('listeners hear of each construction and disposal', async () => {
    const { container, DB, REPO } = createApp();
    container.get(REPO);
    const events: string[] = [];
    for (const type of ['create', 'dispose'] as const)
      container.on(type, ({ key }) => events.push(`${type} ${key.name}`));
    await under(container, DB, 'mock', () => container.get(REPO));
    expect(events).toEqual(['create repo', 'dispose repo']);
  });
});

describe.each(handleForms)('the handle of %s', (_form, begin) => {
  function withSlowDisposer() {
    const app = createApp();
    const slow = gate();
    app.container.register(app.SERVICE, {
      useFactory: app.part('service'),
      deps: [app.REPO],
      dispose: (service) => slow.then(() => service.dispose()),
    });
    return { ...app, open: slow.open };
  }

  test('takes effect at once, and returns the promise of the disposal', async () => {
    const { container, DB, SERVICE, disposed, open } = withSlowDisposer();
    const original = container.get(SERVICE);
    const handle = begin(container, DB, 'mock');
    container.get(SERVICE);

    const [first, second] = [handle.restore(), handle.restore()];
    expect(container.get(SERVICE)).toBe(original);
    expect([await isWaiting(first), await isWaiting(second), disposed]).toEqual([true, true, []]);
    open();
    await second;
    expect(disposed).toEqual(['service(repo(mock))', 'repo(mock)']);
  });

  test('restored twice, leaves a later override in force', async () => {
    const { container, DB, REPO } = createApp();
    container.get(REPO);
    const stale = begin(container, DB, 'stale');
    await stale.restore();
    const current = begin(container, DB, 'current');
    await stale.restore();
    expect(container.get(REPO).label).toBe('repo(current)');
    await current.restore();
  });

  test('ends with a `using` block', () => {
    const { container, DB, REPO, disposed } = createApp();
    const handle = begin(container, DB, 'mock');
    container.get(REPO);
    handle[Symbol.dispose]();
    expect([container.get(DB), disposed]).toEqual(['db', ['repo(mock)']]);
  });

  test('under `using`, lets an async disposer finish in the background', async () => {
    const { container, DB, SERVICE, disposed, open } = withSlowDisposer();
    const handle = begin(container, DB, 'mock');
    container.get(SERVICE);
    handle[Symbol.dispose]();
    expect([container.get(DB), disposed]).toEqual(['db', []]);
    open();
    await turn();
    expect(disposed).toEqual(['service(repo(mock))', 'repo(mock)']);
  });

  test('under `await using`, waits for it', async () => {
    const { container, DB, SERVICE, disposed, open } = withSlowDisposer();
    const handle = begin(container, DB, 'mock');
    container.get(SERVICE);
    setImmediate(open);
    await handle[Symbol.asyncDispose]();
    expect(disposed).toEqual(['service(repo(mock))', 'repo(mock)']);
  });

  test('restored from a disposer that it runs, does not deadlock', async () => {
    const { container, DB, SERVICE, part, disposed } = createApp();
    container.register(SERVICE, {
      useFactory: part('service'),
      deps: [DB],
      dispose: (service) =>
        turn()
          .then(handle.restore)
          .then(() => service.dispose()),
    });
    const handle = begin(container, DB, 'mock');
    container.get(SERVICE);
    await handle.restore();
    expect(disposed).toEqual(['service(mock)']);
  });

  test('refuses something that is not a key', () => {
    expect(() => begin(new Container(), 'db' as never, 'mock')).toThrow(
      expect.objectContaining({ code: 'INVALID_KEY' }),
    );
  });

  describe('among others', () => {
    test('shadows an older override of the key, whose instances come back', async () => {
      const { container, DB, REPO, disposed } = createApp();
      const outer = begin(container, DB, 'outer');
      const repo = container.get(REPO);
      const inner = begin(container, DB, 'inner');
      expect(container.get(REPO).label).toBe('repo(inner)');
      await inner.restore();
      expect(container.get(REPO)).toBe(repo);
      expect(disposed).toEqual(['repo(inner)']);
      await outer.restore();
      expect(disposed).toEqual(['repo(inner)', 'repo(outer)']);
    });

    test('may end before the one that shadows it', async () => {
      const { container, DB, REPO, disposed } = createApp();
      const outer = begin(container, DB, 'outer');
      container.get(REPO);
      const inner = begin(container, DB, 'inner');
      const repo = container.get(REPO);
      await outer.restore();
      expect(container.get(REPO)).toBe(repo);
      expect(disposed).toEqual(['repo(outer)']);
      await inner.restore();
      expect(container.get(DB)).toBe('db');
    });

    test.each([
      ['older', 'api(repo(db),m)', ['api(repo(d),m)', 'repo(d)']],
      ['newer', 'api(repo(d),mail)', ['api(repo(d),m)']],
    ])('of two that one instance uses, the %s takes it along', async (which, left, gone) => {
      const { container, DB, MAIL, API, disposed } = createApp();
      const handles = [begin(container, DB, 'd'), begin(container, MAIL, 'm')];
      if (which === 'newer') handles.reverse();
      const both = container.get(API);
      await handles[0]!.restore();
      expect(disposed).toEqual(gone);
      expect(container.get(API).label).toBe(left);
      await handles[1]!.restore();
      expect(container.get(API).label).toBe('api(repo(db),mail)');
      expect(both.disposals).toBe(1);
    });

    test('leaves no mock behind a stand-in when the older of two ends first', async () => {
      const { container, DB, MAIL, SERVICE, part } = createApp();
      container.register(SERVICE, {
        useFactory: part('service'),
        deps: [DB, MAIL],
        lifetime: 'transient',
      });
      const proxy = inject([lazyProxy(SERVICE)], (service) => service, { container })();
      const [db, mail] = [begin(container, DB, 'd'), begin(container, MAIL, 'm')];
      const labels = [proxy.label];
      await db.restore();
      labels.push(proxy.label);
      await mail.restore();
      expect([...labels, proxy.label]).toEqual([
        'service(d,m)',
        'service(db,m)',
        'service(db,mail)',
      ]);
    });

    test('two that end together keep the order of disposal', async () => {
      const { container, DB, MAIL, REPO, SERVICE, part, disposed } = createApp();
      const slow = gate();
      container.register(SERVICE, {
        useFactory: part('service'),
        deps: [REPO, MAIL],
        dispose: (service) => slow.then(() => service.dispose()),
      });
      const [db, mail] = [begin(container, DB, 'd'), begin(container, MAIL, 'm')];
      container.get(SERVICE);
      const endings = Promise.all([mail.restore(), db.restore()]);
      await turn();
      slow.open();
      await endings;
      expect(disposed).toEqual(['service(repo(d),m)', 'repo(d)']);
    });
  });
});

describe('overrideDependency with a function', () => {
  test('returns the result of a synchronous function, having disposed what it built', () => {
    const { container, DB, REPO, disposed } = createApp();
    expect(overrideDependency(DB, 'mock', () => container.get(REPO).label)).toBe('repo(mock)');
    expect(disposed).toEqual(['repo(mock)']);
  });

  test('passes on what a synchronous function throws, having done the same', () => {
    const { container, DB, REPO, disposed } = createApp();
    expect(() =>
      overrideDependency(DB, 'mock', () => (container.get(REPO), throwing(failure)())),
    ).toThrow(failure);
    expect([container.get(DB), disposed]).toEqual(['db', ['repo(mock)']]);
  });

  test('returns a thenable untouched', () => {
    const thenable = { then: vi.fn() };
    expect(overrideDependency(new Token('key'), 'mock', () => thenable)).toBe(thenable);
    expect(thenable.then).not.toHaveBeenCalled();
  });

  test.each([
    ['synchronous', (fn: () => void) => fn],
    ['async', (fn: () => void) => async () => fn()],
  ])(
    'keeps the error of a %s function as the cause when a disposer fails too',
    async (_kind, wrap) => {
      const { container, DB, SERVICE, part } = createApp();
      container.register(SERVICE, {
        useFactory: part('service'),
        deps: [DB],
        dispose: throwing(jammed),
      });
      const body = wrap(() => (container.get(SERVICE), throwing(failure)()));
      const error = await (async () => overrideDependency(DB, 'mock', body))().catch((e) => e);
      expect([error.code, error.errors, error.cause]).toEqual([
        'DISPOSAL_FAILED',
        [jammed],
        failure,
      ]);
    },
  );

  test('nests', async () => {
    const { container, DB, MAIL, API } = createApp();
    const seen: string[] = [];
    const look = () => turn().then(() => seen.push(container.get(API).label));
    await overrideDependency(DB, 'a', async () => {
      await overrideDependency(MAIL, 'm', () =>
        look().then(() => overrideDependency(DB, 'b', look)),
      );
      await look();
    });
    expect(seen).toEqual(['api(repo(a),m)', 'api(repo(b),m)', 'api(repo(a),mail)']);
  });

  test('lets an inner call outlive the outer one', async () => {
    const { container, DB, MAIL, API } = createApp();
    const slow = gate();
    let inner!: Promise<string>;
    overrideDependency(DB, 'd', () => {
      inner = overrideDependency(MAIL, 'm', () => slow.then(() => container.get(API).label));
    });
    slow.open();
    expect(await inner).toBe('api(repo(db),m)');
  });

  test('gives the real value to work that the function left running', async () => {
    const { container, DB, REPO } = createApp();
    const slow = gate();
    const [late] = overrideDependency(DB, 'mock', () => [slow.then(() => container.get(REPO))]);
    slow.open();
    expect((await late)!.label).toBe('repo(db)');
  });

  test('shows the mock to the disposer of an instance that is disposed from outside the chain', async () => {
    const { container, DB } = createApp();
    const BUFFER = Token.scoped<object>('buffer');
    const flushedTo: string[] = [];
    container.register(BUFFER, {
      useFactory: (db) => ({ dispose: () => flushedTo.push(db()) }),
      deps: [lazy(DB)],
    });
    const scope = container.createScope();
    const slow = gate();
    const running = overrideDependency(DB, 'mock', () => (scope.get(BUFFER), slow));
    await scope.dispose();
    slow.open();
    await running;
    expect(flushedTo).toEqual(['mock']);
  });

  test('ranks with the other forms by age', async () => {
    const { container, DB } = createApp();
    const older = container.override(DB, 'older');
    const seen = await overrideDependency(DB, 'chain', async () => {
      const before = container.get(DB);
      const newer = container.override(DB, 'newer');
      const during = container.get(DB);
      await newer.restore();
      return [before, during, container.get(DB)];
    });
    expect([...seen, container.get(DB)]).toEqual(['chain', 'newer', 'chain', 'older']);
    await older.restore();
  });

  test.each([undefined, 'run'])('refuses %j as the function, and overrides nothing', (fn) => {
    const { container, DB } = createApp();
    expect(() => overrideDependency(DB, 'mock', fn as never)).toThrow(
      /^The third argument of overrideDependency is .*\n {2}Fix: Pass a function\.$/,
    );
    expect(container.get(DB)).toBe('db');
  });

  test('refuses something that is not a key, without running the function', () => {
    const fn = vi.fn();
    expect(() => overrideDependency(undefined as never, 'mock', fn)).toThrow(
      expect.objectContaining({ code: 'INVALID_KEY' }),
    );
    expect(fn).not.toHaveBeenCalled();
  });
});

describe('clearOverrides', () => {
  test('ends them all at once, and disposes newest first', async () => {
    const { container, DB, MAIL, REPO, SERVICE, part, disposed } = createApp();
    container.register(SERVICE, { useFactory: part('service'), deps: [MAIL] });
    container.override(DB, 'd');
    container.get(REPO);
    container.override(MAIL, 'm');
    container.get(SERVICE);
    const cleared = container.clearOverrides();
    expect([container.get(DB), container.get(MAIL)]).toEqual(['db', 'mail']);
    await cleared;
    expect(disposed).toEqual(['service(m)', 'repo(d)']);
  });

  test("leaves a parent's, a child's and process-wide overrides in force", async () => {
    const [A, B, C] = [new Token('a'), new Token('b'), new Token('c')];
    const parent = new Container();
    const container = parent.createChild();
    const child = container.createChild();
    const handles = [parent.override(A, 1), child.override(B, 2), overrideDependency(C, 3)];
    await container.clearOverrides();
    expect([A, B, C].map((key) => child.tryGet(key))).toEqual([1, 2, 3]);
    for (const handle of handles) await handle.restore();
  });

  test.each([[['a']], [['a', 'b']]])('reports each failure: %j', async (names) => {
    const container = new Container();
    const errors = names.map((name) => new Error(name));
    for (const error of errors) {
      const [KEY, USER] = [new Token('key'), Token.singleton('user')];
      container.register(USER, { useFactory: () => ({}), deps: [KEY], dispose: throwing(error) });
      container.override(KEY, 'mock');
      container.get(USER);
    }
    const error = await container.clearOverrides().catch((e) => e);
    expect([error.code, error.errors]).toEqual(['DISPOSAL_FAILED', errors.reverse()]);
  });
});

test('a disposed container refuses an override', async () => {
  const { container, DB } = createApp();
  await container.dispose();
  expect(() => container.override(DB, 'mock')).toThrow(
    expect.objectContaining({ code: 'DISPOSED' }),
  );
});

describe('with two overrides in force', () => {
  test('a construction that has used neither goes on under the one that is left', async () => {
    const { container, DB, MAIL, SERVICE, part } = createApp();
    const slow = gate();
    container.register(SERVICE, ({ get }) => slow.then(() => part('service')(get(DB), get(MAIL))));
    const first = container.override(DB, 'mock db');
    const second = container.override(MAIL, 'mock mail');
    const asked = container.getAsync(SERVICE);
    await first.restore();
    slow.open();
    expect((await asked).label).toBe('service(db,mock mail)');
    await second.restore();
  });

  test.each([
    ['an object', {}],
    ['an array', []],
  ])('a mock that is %s, and that a factory passes on, is not disposed', async (_, base) => {
    const { container, MAIL } = createApp();
    const [POOL, ALIAS] = [new Token<object>('pool'), Token.singleton<object>('alias')];
    const mock = Object.assign(base, { dispose: vi.fn() });
    container.register(ALIAS, { useFactory: (pool) => pool, deps: [POOL] });
    container.override(MAIL, 'mock mail');
    container.override(POOL, mock);
    expect(container.get(ALIAS)).toBe(mock);
    await container.clearOverrides();
    expect(mock.dispose).not.toHaveBeenCalled();
  });
});

test("a child's disposal waits for the parent's singletons that its override rebuilt", async () => {
  const { container, DB, SERVICE, part } = createApp();
  const slow = gate();
  container.register(SERVICE, { useFactory: part('service'), deps: [DB], dispose: () => slow });
  const child = container.createChild();
  child.override(DB, 'mock');
  child.get(SERVICE);
  const ended = child.dispose();
  expect(await isWaiting(ended)).toBe(true);
  slow.open();
  await ended;
});

describe('an instance whose own factory ends the override that it was built with', () => {
  function finishLate(dispose: () => unknown) {
    const { container, DB, CLOCK, SERVICE, part, disposed } = createApp();
    const handle = container.override(DB, 'mock');
    container.register(SERVICE, {
      useFactory: (db, clock) => (handle[Symbol.dispose](), part('service')(db, clock)),
      deps: [DB, CLOCK],
      dispose,
    });
    expect(() => container.get(SERVICE)).toThrow('The override is disposed.');
    return { container, disposed };
  }

  test('keeps its dependencies open until its disposer is done', async () => {
    const slow = gate();
    const { container, disposed } = finishLate(() => slow);
    const ended = container.dispose();
    expect([await isWaiting(ended), disposed]).toEqual([true, []]);
    slow.open();
    await ended;
    expect(disposed).toEqual(['clock()']);
  });

  test("has its disposer's failure reported by its container's disposal", () => {
    const { container } = finishLate(throwing(jammed));
    expect(() => container.disposeSync()).toThrow(
      expect.objectContaining({ code: 'DISPOSAL_FAILED', errors: [jammed] }),
    );
  });
});

describe('when nothing can wait for the end of an override', () => {
  const BOTH = Token.singleton<object>('both');

  test('an async disposer is still preferred', () => {
    const { container, DB, disposed } = createApp();
    container.register(BOTH, { useFactory: () => disposableBothWays(disposed), deps: [DB] });
    overrideDependency(DB, 'mock', () => container.get(BOTH));
    const handle = container.override(DB, 'mock');
    const late = () => (handle[Symbol.dispose](), disposableBothWays(disposed));
    container.register(BOTH, { useFactory: late, deps: [DB], replace: true });
    expect(() => container.get(BOTH)).toThrow('The override is disposed.');
    expect(disposed).toEqual(['async', 'async']);
  });

  test("an async disposer's failure is an unhandled rejection", async () => {
    const { container, DB, SERVICE, part } = createApp();
    const unhandled = gate<unknown>();
    process.on('unhandledRejection', unhandled.open);
    onTestFinished(() => void process.off('unhandledRejection', unhandled.open));
    container.register(SERVICE, {
      useFactory: part('service'),
      deps: [DB],
      dispose: () => Promise.reject(jammed),
    });
    overrideDependency(DB, 'mock', () => container.get(SERVICE));
    expect(await unhandled).toMatchObject({ code: 'DISPOSAL_FAILED', errors: [jammed] });
  });
});

test('a disposer may end the override that its instance was built with', async () => {
  const { container, DB, SERVICE, part } = createApp();
  const handle = container.override(DB, 'mock');
  const dispose = vi.fn(() => handle[Symbol.dispose]());
  container.register(SERVICE, { useFactory: part('service'), deps: [DB], dispose }).get(SERVICE);
  await container.dispose();
  expect(dispose).toHaveBeenCalledOnce();
});
