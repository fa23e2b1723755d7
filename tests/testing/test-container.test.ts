import { afterAll, describe, expect, test, vi } from 'vitest';
import {
  all,
  Container,
  defineModule,
  getDefaultContainer,
  inject,
  injectable,
  Token,
} from 'tenon-di';
import {
  createTestContainer,
  overrideDependency,
  withTestContainer,
  type Mocked,
} from 'tenon-di/testing';
import { containerFixture } from 'tenon-di/vitest';
import { turn } from '../support/turns.js';
import { createApp, Part } from './app.js';

const withCode = (code: string) => expect.objectContaining({ code });

describe('createTestContainer', () => {
  test('without options is an empty container', () => {
    const container = createTestContainer();
    expect(container).toBeInstanceOf(Container);
    expect(() => container.get(new Token('db'))).toThrow(withCode('MISSING_PROVIDER'));
  });

  test('has the providers of `from` and none of its instances', async () => {
    const { container: from, API } = createApp();
    const original = from.get(API);
    const container = createTestContainer({ from });
    const copy = container.get(API);
    expect(copy.label).toBe(original.label);
    expect(copy.deps[0]).not.toBe(original.deps[0]);
    await container.dispose();
    expect([copy.disposals, original.disposals]).toEqual([1, 0]);
  });

  test('shares no later change with `from`, and outlives it', async () => {
    const { container: from, DB, REPO } = createApp();
    const [LATE, LIST] = [new Token<string>('late'), new Token<string>('list')];
    from.register(LIST, { useValue: 'a', multi: true }).decorate(DB, (db) => `${db}+`);
    const container = createTestContainer({ from });
    from.register(LATE, { useValue: 'late' });
    container.register(LIST, { useValue: 'b', multi: true }).decorate(DB, (db) => `${db}!`);
    expect([from.getAll(LIST), from.get(DB), container.has(LATE)]).toEqual([['a'], 'db+', false]);
    await from.dispose();
    expect([container.getAll(LIST), container.get(REPO).label]).toEqual([['a', 'b'], 'repo(db+!)']);
  });

  test('copies neither the overrides nor the listeners of `from`', async () => {
    const { container: from, DB, REPO } = createApp();
    const listener = vi.fn();
    from.on('create', listener);
    const handle = from.override(DB, 'mock');
    expect(createTestContainer({ from }).get(REPO).label).toBe('repo(db)');
    expect(listener).not.toHaveBeenCalled();
    await handle.restore();
  });

  test('leaves the disposal of a useValue to `from`', async () => {
    const { container: from, SERVICE, CLOCK, part } = createApp();
    const value = part('value')();
    from.register(SERVICE, { useValue: value, dispose: (service) => service.dispose() });
    from.register(CLOCK, { useFactory: (service) => service, deps: [SERVICE], replace: true });
    await withTestContainer((container) => container.get(CLOCK), { from });
    expect(value.disposals).toBe(0);
    await from.dispose();
    expect(value.disposals).toBe(1);
  });

  test('keeps the ranking of scopes, and supplied values', async () => {
    const USER = new Token<string>('user');
    const from = new Container({ scopes: ['tenant', 'job'] }).register(USER, {
      supplied: true,
      scope: 'tenant',
    });
    const container = createTestContainer({ from });
    const user = await container.runInScope('tenant', (scope) => {
      scope.supply(USER, 'user-1');
      return container.runInScope('job', () => inject(USER));
    });
    expect(user).toBe('user-1');
  });

  test('takes no setting from one made before it', () => {
    createTestContainer({ from: new Container({ scopes: ['tenant'] }), autoMock: true });
    expect([
      createTestContainer().has(new Token('a')),
      new Container().has(new Token('a')),
    ]).toEqual([false, false]);
  });

  test("lets a test replace what an ancestor's singleton depends on", () => {
    const { container: root, DB, API } = createApp();
    const container = createTestContainer({ from: root.createChild().createChild() });
    container.register(DB, { useValue: 'test', replace: true });
    expect(container.get(API).label).toBe('api(repo(test),mail)');
  });

  const KEY = new Token<string>('key');
  const value = (useValue: string) => ({ useValue });
  const member = (useValue: string, replace = false) => ({ useValue, multi: true, replace });
  const wrap = (mark: string) => (inner: string) => `${mark}(${inner})`;

  test.each<[string, (parent: Container, child: Container) => unknown]>([
    ['a shadowed key', (p, c) => [p.register(KEY, value('p')), c.register(KEY, value('c'))]],
    ['two defaults', (p, c) => [p.given(KEY, value('p')), c.given(KEY, value('c'))]],
    [
      'a default under a registration',
      (p, c) => [p.register(KEY, value('p')), c.given(KEY, value('c'))],
    ],
    ['an appended list', (p, c) => [p.register(KEY, member('p')), c.register(KEY, member('c'))]],
    [
      'a replaced list',
      (p, c) => [p.register(KEY, member('p')), c.register(KEY, member('c', true))],
    ],
    ['a default list', (p) => p.given(KEY, member('p'))],
    [
      'a list over a default list',
      (p, c) => [p.given(KEY, member('p')), c.register(KEY, member('c'))],
    ],
    [
      'a list over one value',
      (p, c) => [p.register(KEY, value('p')), c.register(KEY, member('c'))],
    ],
    [
      'decorators on both',
      (p, c) => [p.register(KEY, value('p')).decorate(KEY, wrap('P')), c.decorate(KEY, wrap('C'))],
    ],
    [
      'a decorated key that is shadowed',
      (p, c) => [p.register(KEY, value('p')).decorate(KEY, wrap('P')), c.register(KEY, value('c'))],
    ],
    [
      'a decorated default that is shadowed',
      (p, c) => [p.given(KEY, value('p')).decorate(KEY, wrap('P')), c.given(KEY, value('c'))],
    ],
    [
      'a decorated list that is appended to',
      (p, c) => [
        p.register(KEY, member('p')).decorate(KEY, wrap('P')),
        c.register(KEY, member('c')),
      ],
    ],
    [
      'a decorated list that is replaced',
      (p, c) => [
        p.register(KEY, member('p')).decorate(KEY, wrap('P')),
        c.register(KEY, member('c', true)),
      ],
    ],
  ])('gives what a child gives for %s', (_name, wire) => {
    const parent = new Container();
    const child = parent.createChild();
    wire(parent, child);
    expect(createTestContainer({ from: child }).getAll(KEY)).toEqual(child.getAll(KEY));
  });

  test('keeps a default a default', () => {
    const container = createTestContainer({ from: new Container().given(KEY, member('default')) });
    expect(container.createChild().register(KEY, member('own')).getAll(KEY)).toEqual(['own']);
    expect(container.register(KEY, member('own')).getAll(KEY)).toEqual(['own']);
  });

  test('installs modules in order, each replacing what came before', () => {
    const { container: from, DB, MAIL, API } = createApp();
    const first = defineModule(
      'first',
      (c) => void c.register(DB, value('1')).register(MAIL, value('1')),
    );
    const second = defineModule('second', (c) => void c.register(DB, value('2')));
    expect(createTestContainer({ from, modules: [first, second] }).get(API).label).toBe(
      'api(repo(2),1)',
    );
    expect(from.get(API).label).toBe('api(repo(db),mail)');
  });

  test('does not install again a module that `from` has', () => {
    const setup = vi.fn((container: Container) => void container.register(KEY, member('a')));
    const module = defineModule('plugins', setup);
    const from = new Container().install(module).createChild();
    expect(createTestContainer({ from }).install(module).getAll(KEY)).toEqual(['a']);
    expect(setup).toHaveBeenCalledOnce();
  });

  test.each([
    [{ from: {} }, 'from is of type object.\n  Fix: Pass a Container.'],
    [{ from: new Container().createScope() }, 'from is of type object.'],
    [{ from: null }, 'from is null.'],
    [
      { modules: defineModule('one', () => {}) },
      'modules is of type object.\n  Fix: Pass an array of modules.',
    ],
    [{ modules: [() => {}] }, 'The module is of type function.'],
    [
      { automock: true },
      'Unknown createTestContainer option "automock".\n  Fix: Did you mean "autoMock"?',
    ],
    [{ autoMock: 'no' }, 'autoMock is of type string.\n  Fix: Pass true or false.'],
    [new Container(), 'createTestContainer'],
  ])('refuses bad options: case %#', (options, message) => {
    expect(() => createTestContainer(options as never)).toThrow(message);
  });

  test('refuses a disposed `from`', async () => {
    const from = new Container();
    await from.dispose();
    expect(() => createTestContainer({ from })).toThrow(withCode('DISPOSED'));
  });
});

describe('autoMock', () => {
  abstract class Mailer {
    abstract send(to: string): void;
  }
  class Signup {
    constructor(readonly mailer: Mailer) {}
  }
  injectable({ deps: [Mailer] })(Signup);

  test('fills a missing key with one mock per container, and builds marked classes for real', async () => {
    const container = createTestContainer({ autoMock: true }).register(Signup);
    await container.start();
    container.createChild().createScope().get(Signup).mailer.send('user-1');
    const mailer = container.get(Mailer) as Mocked<Mailer>;
    expect(mailer).toBeInstanceOf(Mailer);
    expect(mailer.send.mock.calls).toEqual([['user-1']]);
    expect(createTestContainer({ autoMock: true }).get(Signup).mailer).not.toBe(mailer);
  });

  test('yields to a default, a later registration and an override', () => {
    const KEY = new Token<unknown>('key');
    const container = createTestContainer({ autoMock: true });
    container.get(KEY);
    expect(overrideDependency(KEY, 'override', () => container.get(KEY))).toBe('override');
    expect(container.given(KEY, { useValue: 'default' }).get(KEY)).toBe('default');
    expect(container.register(KEY, { useValue: 'own' }).get(KEY)).toBe('own');
  });

  test('leaves a list with no member empty', () => {
    const container = createTestContainer({ autoMock: true });
    expect([
      container.getAll(Mailer),
      inject([all(Mailer)], (list) => list, { container })(),
    ]).toEqual([[], []]);
  });

  test('never disposes a mock', async () => {
    const POOL = Token.singleton<{ dispose(): void }>('pool');
    const pool = await withTestContainer((container) => container.get(POOL), { autoMock: true });
    expect((pool as Mocked<typeof pool>).dispose.mock.calls).toEqual([]);
  });

  test('is taken from `from` unless it is turned off, and never reaches `from`', () => {
    const plain = new Container();
    const from = createTestContainer({ from: plain, autoMock: true });
    const containers = [
      plain,
      createTestContainer({ from }),
      createTestContainer({ from, autoMock: false }),
    ];
    expect(containers.map((container) => container.has(Mailer))).toEqual([false, true, false]);
  });
});

describe('withTestContainer', () => {
  test('makes the container the default of its call chain only', async () => {
    const NAME = new Token<string>('name');
    const outside = getDefaultContainer();
    const runs = ['a', 'b'].map((name) =>
      withTestContainer(async (container) => {
        container.register(NAME, { useValue: name });
        await turn();
        return [inject(NAME), getDefaultContainer() === container];
      }),
    );
    expect(getDefaultContainer()).toBe(outside);
    expect(await Promise.all(runs)).toEqual([
      ['a', true],
      ['b', true],
    ]);
  });

  test('disposes the container afterwards, also when the function throws', async () => {
    const { container: from, REPO, disposed } = createApp();
    const failure = new Error('failed');
    expect((await withTestContainer(() => inject(REPO), { from })).disposals).toBe(1);
    const failing = withTestContainer(
      () => {
        inject(REPO);
        throw failure;
      },
      { from },
    );
    await expect(failing).rejects.toBe(failure);
    expect(disposed).toEqual(['repo(db)', 'repo(db)']);
  });

  test("keeps the function's error as the cause when a disposer fails too", async () => {
    const [failure, jammed] = [new Error('failed'), new Error('jammed')];
    const KEY = Token.singleton<object>('key');
    const error = await withTestContainer((container) => {
      container
        .register(KEY, { useFactory: () => ({}), dispose: () => Promise.reject(jammed) })
        .get(KEY);
      throw failure;
    }).catch((e) => e);
    expect([error.code, error.errors, error.cause]).toEqual(['DISPOSAL_FAILED', [jammed], failure]);
  });

  test('is still the default to its disposers', async () => {
    const { container: from, DB, SERVICE, part } = createApp();
    const seen: string[] = [];
    from.register(SERVICE, {
      useFactory: part('service'),
      deps: [],
      dispose: () => turn().then(() => seen.push(inject(DB))),
    });
    await withTestContainer(() => inject(SERVICE), { from });
    expect(seen).toEqual(['db']);
  });

  test('hides the ambient scope of the caller, nests, and keeps the overrides of the chain', async () => {
    const { container: from, DB, REPO } = createApp();
    await overrideDependency(DB, 'mock', () =>
      from.runInScope(() =>
        withTestContainer(
          async (outer) => {
            const inner = await withTestContainer(() => inject(REPO), { from });
            expect(inject(REPO)).toBe(outer.get(REPO));
            expect([inner.label, inner.disposals, inject(REPO).disposals]).toEqual([
              'repo(mock)',
              1,
              0,
            ]);
          },
          { from },
        ),
      ),
    );
  });

  test('rejects what is not a function', async () => {
    await expect(withTestContainer({} as never)).rejects.toThrow(
      'The first argument of withTestContainer is of type object.',
    );
  });
});

describe('containerFixture', () => {
  const { container: from, DB, REPO } = createApp();
  const it = test.extend<{ container: Container }>({ container: containerFixture({ from }) });
  const repos: Part[] = [];

  it.concurrent.for(['a', 'b', 'c'])(
    'gives test %s a container of its own',
    async (name, { container, expect }) => {
      container.override(DB, name);
      await turn();
      repos.push(container.get(REPO));
      expect(container.get(REPO).label).toBe(`repo(${name})`);
    },
  );

  afterAll(() => expect(repos.map(({ disposals }) => disposals)).toEqual(repos.map(() => 1)));

  test('disposes the container when the runner reports a failure', async () => {
    let repo: Part | undefined;
    const run = containerFixture({ from })({}, async (container) => {
      repo = container.get(REPO);
      throw new Error('failed');
    });
    await expect(run).rejects.toThrow('failed');
    expect(repo!.disposals).toBe(1);
  });
});
