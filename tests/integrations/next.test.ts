// What needs no Next.js to show. tests/matrix/next runs the real thing.
import { AsyncLocalStorage } from 'node:async_hooks';
import { Container, inject, singleton, Token, unitOfWork } from 'tenon-di';
import { defineApp } from 'tenon-di/next';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { asyncFault, fault, rejectionOf, throwing } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';

const renders = new AsyncLocalStorage<{ callbacks: (() => unknown)[] }>();
vi.mock('react', () => ({ cache: (make) => () => renders.getStore() ?? make() }));
vi.mock('next/server.js', () => ({ after: (task) => renders.getStore()?.callbacks.push(task) }));

function openRender() {
  const render = { callbacks: [] };
  return {
    run: (component) => renders.run(render, component),
    close: () => Promise.all(render.callbacks.map((callback) => callback())),
  };
}

const REDIRECT = Object.assign(new Error('redirect'), { digest: 'NEXT_REDIRECT;push;/;307;' });
const NOT_FOUND = Object.assign(new Error('absent'), { digest: 'NEXT_HTTP_ERROR_FALLBACK;404' });
const request = () => new Request('http://localhost/');

let log: string[];
let name: string;

beforeEach(({ task }) => {
  log = [];
  name = task.id;
  vi.stubEnv('NODE_ENV', 'production');
});
afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
  vi.restoreAllMocks();
});

/** One evaluation of an application's modules, with classes and tokens of its own. */
function load({ version = 1, more = (_container) => {}, options = {} } = {}) {
  class Database {
    version = version;
    constructor() {
      log.push(`open ${version}`);
    }
    async dispose() {
      await null;
      log.push(`close ${version}`);
    }
  }
  const WORK = Token.request<{ database: Database; commit?: () => void }>('work');
  const create = () => {
    const container = new Container().register(Database, { lifetime: 'singleton' }).register(WORK, {
      deps: [Database],
      useFactory: (database) => ({ database }),
      dispose(work, { completed }) {
        if (completed) work.commit?.();
        log.push(completed ? 'commit' : 'roll back');
      },
    });
    more(container);
    return container;
  };
  const app = defineApp(name, create, options);
  const database = app.action(() => app.get(Database));
  /** Begins some work, and goes on with `then`. */
  const working = (then) => () => app.get(WORK).then(then);
  return { app, Database, WORK, database, working };
}

describe('the bundles of a built application', () => {
  test('share singletons, by their own classes and tokens', async () => {
    const [page, route] = [load(), load()];
    Object.defineProperty(route.Database, 'name', { value: 'e' });
    const work = await route.app.action(() => inject(route.WORK))();
    expect(await page.database()).toBe(work.database);
    expect(await route.database()).toBe(work.database);
    expect(await load().database()).toBe(work.database);
    await (await route.app.container()).dispose();
    expect(log).toEqual(['open 1', 'commit', 'close 1']);
  });

  test('keep a provided singleton when a copy of the same name is loaded', async () => {
    const provides = Token.for(name);
    const { app } = load();
    const afterLoading = () => {
      singleton({ provides })(class Store {});
      return app.action(() => app.get(provides))();
    };
    expect(await afterLoading()).toBe(await afterLoading());
  });

  test('are refused if they register different keys', async () => {
    load();
    const { database } = load({ more: (container) => container.register(class Extra {}) });
    expect((await rejectionOf(database())).message).toContain('register different keys');
  });

  test('are refused a marked class until it is registered', async () => {
    const Clock = singleton(class Clock {});
    const { app } = load();
    const clock = app.action(() => app.get(Clock));
    expect((await rejectionOf(clock())).message).toMatch(
      /^Clock is not registered.*\n.*Token\.for/,
    );

    name += ' mended';
    const [first, second] = [Clock, singleton(class Clock {})].map((type) => {
      const { app } = load({ more: (container) => container.register(type) });
      return app.action(() => app.get(type));
    });
    expect(await first()).toBe(await second());
  });

  test('read a multi key through Token.for, and get an error through their own', async () => {
    const [, read] = [1, 2].map(() => {
      const keys = [Token.for(name), new Token('own')];
      const add = (container, key) => container.register(key, { useValue: 1, multi: true });
      const { app } = load({ more: (container) => [...keys, ...keys].reduce(add, container) });
      return async (index) => (await app.container()).getAll(keys[index]);
    });
    expect(await read(0)).toEqual([1, 1]);
    expect(await asyncFault(read(1))).toMatch(/^MISSING_PROVIDER/);
  });
});

describe('in development', () => {
  beforeEach(() => void vi.stubEnv('NODE_ENV', 'development'));

  test('an edit disposes the old instances first, and reaches code that was not reloaded', async () => {
    const before = load();
    await before.database();
    const edited = load({ version: 2, more: (container) => container.register(class Extra {}) });
    expect((await before.database()).version).toBe(2);
    expect(await edited.database()).toBe(await before.database());
    expect(log).toEqual(['open 1', 'close 1', 'open 2']);
  });

  test('a request keeps its container, and does not hold up the new one for good', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const { app, working, Database } = load();
    const held = gate();
    const running = app.action(working(() => held.then(() => app.get(Database))))();
    await turn();
    const edited = load({ version: 2 }).database();
    await vi.advanceTimersByTimeAsync(2000);
    expect((await edited).version).toBe(2);
    held.open();
    expect((await running).version).toBe(1);
    await turn();
    expect(log).toEqual(['open 1', 'open 2', 'commit', 'close 1']);
  });

  test('an edit that throws is reported until the next mends it', async () => {
    await load().database();
    const error = new Error('half typed');
    const broken = load({ more: throwing(error) });
    expect([await rejectionOf(broken.database()), await rejectionOf(broken.database())]).toEqual([
      error,
      error,
    ]);
    expect((await load({ version: 3 }).database()).version).toBe(3);
    expect(log).toEqual(['open 1', 'close 1', 'open 3']);
  });

  test('a container made outside the function is refused', async () => {
    const container = new Container();
    const use = () => defineApp(name, () => container).container();
    await use();
    expect((await rejectionOf(use())).message).toContain('new Container() inside');
  });

  test('inject logs a marked class that is not registered', async () => {
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
    const { app, WORK } = load();
    const Clock = singleton(class Clock {});
    const Zone = singleton(class Zone {});
    await app.action(inject([WORK, Zone], () => inject(Clock)))();
    expect(logged.mock.calls.map(([error]) => error.message.split(',')[0])).toEqual([
      'Zone is not registered',
      'Clock is not registered',
    ]);
  });
});

describe.each(['action', 'route', 'render'])('app.%s', (kind) => {
  /** Calls `fn` as one request, and gives what it threw. */
  async function serve(app, fn) {
    const render = openRender();
    const handler = app[kind](async () => (await fn(), new Response(null)));
    const call = () => handler(request()).then(() => undefined);
    const thrown = await (kind === 'render' ? render.run(call) : call()).catch((error) => error);
    await render.close();
    await turn();
    return thrown;
  }

  test.each([
    ['a return', undefined, 'commit'],
    ['redirect()', REDIRECT, 'commit'],
    ['notFound()', NOT_FOUND, 'roll back'],
    ['an error', new Error('failed'), 'roll back'],
  ])('after %s, disposes the scope once', async (_, thrown, outcome) => {
    const { app, working } = load();
    expect(await serve(app, working(thrown && throwing(thrown)))).toBe(thrown);
    expect(log).toEqual(['open 1', outcome]);
  });

  test('lets notFound() in a factory reach Next.js, and keeps other errors wrapped', async () => {
    const [GUARD, BROKEN] = [new Token('guard'), new Token('broken')];
    const more = (container) =>
      container.register(GUARD, throwing(NOT_FOUND)).register(BROKEN, throwing(new Error('no')));
    const { app } = load({ more });
    expect(await serve(app, () => inject(GUARD))).toBe(NOT_FOUND);
    expect((await serve(app, () => app.get(BROKEN))).code).toBe('PROVIDER_FAILED');
  });

  test('runs setup first, and fails with it', async () => {
    const USER = new Token('user');
    const setup = vi.fn(async (scope) => scope.supply(USER, await 'user-1'));
    const more = (container) => container.register(USER, { supplied: true });
    const { app } = load({ more, options: { setup } });
    const handler = () => log.push(inject(USER));
    await serve(app, handler);
    setup.mockRejectedValue(REDIRECT);
    expect(await serve(app, handler)).toBe(REDIRECT);
    expect(log).toEqual(['user-1']);
  });

  test('shares its scope with an action that it calls', async () => {
    const { app, working } = load();
    await serve(app, working(app.action(working(undefined))));
    expect(log).toEqual(['open 1', 'commit']);
  });

  test('refuses what is not a function', () => {
    expect(fault(() => load().app[kind]('text'))).toBe('INVALID_PROVIDER');
  });
});

describe('a redirect', () => {
  const failingCommit = (work) => {
    work.commit = throwing(new Error('conflict'));
    throw REDIRECT;
  };

  test('does not hide an action’s failed commit', async () => {
    const { app, working } = load();
    expect(await asyncFault(app.action(working(failingCommit))())).toBe('DISPOSAL_FAILED');
  });

  test('does not hide a route’s failed commit', async () => {
    const { app, working } = load({ options: { onError() {} } });
    expect((await app.route(working(failingCommit))(request())).status).toBe(500);
  });

  test('does not hide that a shutdown rolled the work back', async () => {
    const { app, working } = load();
    const shutDown = async () => {
      await (await app.container()).dispose();
      throw REDIRECT;
    };
    expect(await asyncFault(app.action(working(shutDown))())).toBe('DISPOSED');
  });
});

describe('a render', () => {
  test('has one scope, which one failed component rolls back', async () => {
    const { app, WORK } = load();
    const [render, other] = [openRender(), openRender()];
    const Part = app.render(() => app.get(WORK));
    const [first, second, third] = await Promise.all(
      [render, render, other].map((r) => r.run(Part)),
    );
    expect([first === second, first === third]).toEqual([true, false]);
    await rejectionOf(render.run(app.render(throwing(new Error('failed')))));
    await render.close();
    await other.close();
    expect(log).toEqual(['open 1', 'roll back', 'commit']);
  });

  test('whose client has left keeps its scope for a running component, and rolls back', async () => {
    const { app, working } = load();
    const [render, held] = [openRender(), gate()];
    const running = render.run(app.render(working(() => held.then(working(() => 'done')))));
    await vi.waitUntil(() => log.length);
    const closed = render.close();
    expect(await isWaiting(closed)).toBe(true);
    held.open();
    expect(await running).toBe('done');
    await closed;
    await render.run(app.render(working(undefined)));
    await turn();
    expect(log).toEqual(['open 1', 'roll back', 'roll back']);
  });

  test.each(['component', 'response'])('is disposed though its %s never ends', async (stuck) => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const { app, working } = load();
    const render = openRender();
    void render.run(app.render(working(() => (stuck === 'component' ? gate() : null))));
    await vi.waitUntil(() => log.length);
    if (stuck === 'component') void render.close();
    await vi.advanceTimersByTimeAsync(30_000);
    expect(log).toEqual(['open 1', 'roll back']);
  });

  test('leaves an action in after() a scope of its own', async () => {
    const { app, working } = load();
    const render = openRender();
    const task = app.action(working(throwing(new Error('failed'))));
    const later = () => renders.getStore().callbacks.push(AsyncLocalStorage.bind(task));
    await render.run(app.render(working(later)));
    expect((await rejectionOf(render.close())).message).toBe('failed');
    expect(log.toSorted()).toEqual(['commit', 'open 1', 'roll back']);
  });

  test('gives a failed disposal to onError', async () => {
    const onError = vi.fn();
    const { app, working } = load({ options: { onError } });
    const render = openRender();
    await render.run(app.render(working((work) => (work.commit = throwing(new Error('no'))))));
    await render.close();
    await turn();
    expect(onError.mock.calls).toMatchObject([[{ code: 'DISPOSAL_FAILED' }]]);
  });

  test('outside React is one call', async () => {
    const { app, working } = load();
    await app.render(working(undefined))();
    expect(log).toEqual(['open 1', 'commit']);
  });
});

test('a route that streams keeps its scope to the last byte', async () => {
  const { app, working } = load();
  const held = gate();
  const pull = async (controller) => {
    await held;
    controller.enqueue(new TextEncoder().encode(await working(() => 'last')()));
    controller.close();
  };
  const handler = app.route(working(() => new Response(new ReadableStream({ pull }))));
  const response = await handler(request());
  await turn();
  expect(log).toEqual(['open 1']);
  held.open();
  expect([await response.text(), log]).toEqual(['last', ['open 1', 'commit']]);
});

test('app.get outside the wrappers names them', async () => {
  const { app, Database } = load();
  const { code, message } = await rejectionOf(app.get(Database));
  expect([code, message]).toEqual(['NO_SCOPE', expect.stringContaining('app.render')]);
});

test.each([
  [[() => new Container()], 'name'],
  [['app', new Container()], 'function'],
  [['app', () => new Container(), { setUp() {} }], 'Did you mean "setup"?'],
])('defineApp refuses bad arguments (%#)', (args, words) => {
  expect(() => defineApp(...args)).toThrow(words);
});

describe('a route', () => {
  test('reads nothing of its request that would make it dynamic', async () => {
    const read = new Set();
    const watched = new Proxy(request(), { get: (target, name) => (read.add(name), target[name]) });
    await load().app.route(() => new Response('fixed'))(watched);
    expect(read).toEqual(new Set(['signal', 'method']));
  });

  test('commits its unit of work when the container is disposed meanwhile', async () => {
    const TX = Token.unit('transaction');
    const dispose = (_tx, { completed }) => log.push(completed ? 'commit' : 'roll back');
    const { app } = load({ more: (it) => it.register(TX, { useFactory: () => ({}), dispose }) });
    const [entered, release] = [gate(), gate()];
    const save = unitOfWork([TX], () => (entered.open(), release));
    const reply = app.route(() => save().then(() => new Response()))(request());
    await entered;
    const disposal = (await app.container()).dispose();
    await turn();
    release.open();
    await Promise.all([disposal, reply]);
    expect(log).toEqual(['commit']);
  });
});
