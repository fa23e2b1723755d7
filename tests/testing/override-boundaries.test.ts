import { describe, expect, test } from 'vitest';
import { Container, inject, lazy, lazyProxy, Token } from 'tenon-di';
import { overrideDependency } from 'tenon-di/testing';
import { gate, turn } from '../support/turns.js';
import { createApp, forms, Part } from './app.js';

describe.each(forms)('%s and scopes', (_form, under) => {
  function withUnit() {
    const app = createApp();
    const UNIT = Token.request<Part>('unit');
    app.container.register(UNIT, { useFactory: app.part('unit'), deps: [app.REPO] });
    return { ...app, UNIT };
  }

  test('rebuilds an instance once per open scope, and gives each its original back', async () => {
    const { container, DB, UNIT, disposed } = withUnit();
    const scopes = [container.createScope('request'), container.createScope('request')];
    const originals = scopes.map((scope) => scope.get(UNIT));
    await under(container, DB, 'mock', () => {
      const [a, b] = scopes.map((scope) => scope.get(UNIT));
      expect(a).not.toBe(b);
      expect(scopes[0]!.createScope().get(UNIT)).toBe(a);
      expect(a!.deps[0]).toBe(b!.deps[0]);
    });
    expect(disposed).toEqual(['unit(repo(mock))', 'unit(repo(mock))', 'repo(mock)']);
    scopes.forEach((scope, i) => expect(scope.get(UNIT)).toBe(originals[i]));
  });

  test('lets a scope that ends first take its own instances only', async () => {
    const { container, DB, UNIT, disposed } = withUnit();
    await under(container, DB, 'mock', async () => {
      await container.runInScope('request', () => inject(UNIT));
      expect(disposed).toEqual(['unit(repo(mock))']);
    });
    expect(disposed).toEqual(['unit(repo(mock))', 'repo(mock)']);
  });

  test('keeps the ambient scope, and its unrelated instances', async () => {
    const { container, MAIL, UNIT } = withUnit();
    await container.runInScope('request', async (scope) => {
      const unit = await under(container, MAIL, 'mock', () => turn().then(() => inject(UNIT)));
      expect(scope.get(UNIT)).toBe(unit);
      expect(unit.disposals).toBe(0);
    });
  });

  test('takes the disposable transients of a scope that were built with the mock', async () => {
    const { container, DB, MAIL, part, disposed } = createApp();
    const [QUERY, LETTER] = [new Token<Part>('query'), new Token<Part>('letter')];
    const dispose = (value: Part) => value.dispose();
    container
      .register(QUERY, { useFactory: part('query'), deps: [DB], dispose })
      .register(LETTER, { useFactory: part('letter'), deps: [MAIL], dispose });
    const scope = container.createScope();
    await under(container, DB, 'mock', () => [scope.get(QUERY), scope.get(LETTER)]);
    expect(disposed).toEqual(['query(mock)']);
    await scope.dispose();
    expect(disposed).toEqual(['query(mock)', 'letter(mail)']);
  });

  test('replaces a scoped key where there is no scope', async () => {
    const { container, UNIT } = withUnit();
    expect(await under(container, UNIT, 'mock', () => container.get(UNIT))).toBe('mock');
    expect(() => container.get(UNIT)).toThrow(expect.objectContaining({ code: 'NO_SCOPE' }));
  });

  test('hides a supplied value, which comes back', async () => {
    const USER = new Token<string>('user');
    const container = new Container().register(USER, { supplied: true });
    const scope = container.createScope();
    await under(container, USER, 'mock', () => {
      expect(scope.has(USER)).toBe(true);
      scope.supply(USER, 'user-1');
      expect(scope.get(USER)).toBe('mock');
    });
    expect(scope.get(USER)).toBe('user-1');
  });

  test("reaches a child, its scopes, and what it builds in its parent's scope", async () => {
    const { container, DB, UNIT, SERVICE, part, disposed } = withUnit();
    const child = container
      .createChild()
      .register(SERVICE, { useFactory: part('service'), deps: [UNIT], scope: 'request' });
    await container.runInScope('request', async (scope) => {
      const original = child.get(SERVICE);
      await under(container, DB, 'mock', () => {
        expect(child.get(SERVICE).deps[0]).toBe(scope.get(UNIT));
        expect(child.createScope('request').get(UNIT).label).toBe('unit(repo(mock))');
      });
      expect(disposed).toEqual([
        'unit(repo(mock))',
        'service(unit(repo(mock)))',
        'unit(repo(mock))',
        'repo(mock)',
      ]);
      expect(child.get(SERVICE)).toBe(original);
    });
  });

  test('wins over a child that shadows the key', async () => {
    const { container, DB } = createApp();
    const child = container.createChild().register(DB, { useValue: 'child' });
    expect(await under(container, DB, 'mock', () => child.get(DB))).toBe('mock');
    expect(child.get(DB)).toBe('child');
  });
});

describe("a child's override", () => {
  test("rebuilds the parent's singletons, for callers through that child alone", async () => {
    const { container, DB, REPO, CLOCK, disposed } = createApp();
    const [child, sibling] = [container.createChild(), container.createChild()];
    const original = container.get(REPO);
    const handle = child.override(DB, 'mock');

    const fresh = child.get(REPO);
    expect(fresh.label).toBe('repo(mock)');
    expect(child.createChild().get(REPO)).toBe(fresh);
    expect(child.get(CLOCK)).toBe(container.get(CLOCK));
    expect(container.get(REPO)).toBe(original);
    expect(sibling.get(REPO)).toBe(original);

    await handle.restore();
    expect(disposed).toEqual(['repo(mock)']);
    expect(child.get(REPO)).toBe(original);
  });

  test("holds inside a parent's factory that closes over the parent", async () => {
    const { container, DB, SERVICE, part } = createApp();
    container.register(SERVICE, () => turn().then(() => part('service')(container.get(DB))));
    const child = container.createChild();
    child.override(DB, 'mock');
    expect((await child.getAsync(SERVICE)).label).toBe('service(mock)');
    expect((await container.getAsync(SERVICE)).label).toBe('service(db)');
    await container.dispose();
  });

  test("holds across the lazy edges of a parent's singleton that it rebuilt", async () => {
    const { container, DB, REPO } = createApp();
    const HOLDER = Token.singleton<() => string[]>('holder');
    container.register(HOLDER, {
      useFactory: (getRepo, repo) => () => [getRepo().label, repo.label],
      deps: [lazy(REPO), lazyProxy(REPO)],
    });
    const child = container.createChild();
    child.override(DB, 'mock');
    const seen = [child.get(HOLDER)(), container.get(HOLDER)()];
    await container.dispose();
    expect(seen).toEqual([
      ['repo(mock)', 'repo(mock)'],
      ['repo(db)', 'repo(db)'],
    ]);
  });

  test("does not reach the parent's own use of a scope that they share", async () => {
    const { container, DB, part, disposed } = createApp();
    const UNIT = Token.scoped<Part>('unit');
    container.register(UNIT, { useFactory: part('unit'), deps: [DB] });
    const child = container.createChild();
    child.override(DB, 'mock');
    await container.runInScope(async (scope) => {
      expect([child.get(UNIT).label, scope.get(UNIT).label]).toEqual(['unit(mock)', 'unit(db)']);
      await child.dispose();
      expect(disposed).toEqual(['unit(mock)']);
    });
  });

  test('ends with the child, which takes along what it rebuilt of the parent', async () => {
    const { container, DB, API, disposed } = createApp();
    const original = container.get(API);
    const child = container.createChild();
    const handle = child.override(DB, 'mock');
    child.get(API);
    await child.dispose();
    expect(disposed).toEqual(['api(repo(mock),mail)', 'repo(mock)']);
    await handle.restore();
    expect(disposed).toHaveLength(2);
    expect(container.get(API)).toBe(original);
  });

  test("ends with the child, and leaves a parent's and a sibling's in force", async () => {
    const { container, DB, MAIL, API } = createApp();
    const [child, sibling] = [container.createChild(), container.createChild()];
    container.override(MAIL, 'm');
    sibling.override(DB, 'sibling');
    child.override(DB, 'child');
    await child.dispose();
    expect(sibling.get(API).label).toBe('api(repo(sibling),m)');
    await container.dispose();
  });
});

test.each([
  ['at once', (fn: () => string) => fn()],
  ['after an await', (fn: () => string) => turn().then(fn)],
])('a factory may override a key in a child that it makes %s', async (_when, run) => {
  const { container, DB, REPO } = createApp();
  const PREVIEW = Token.singleton<string>('preview');
  container.register(PREVIEW, () =>
    run(() => {
      const child = container.createChild();
      child.override(DB, 'own');
      return `${child.get(REPO).label} ${container.get(REPO).label}`;
    }),
  );
  const preview = await container.getAsync(PREVIEW);
  await container.dispose();
  expect(preview).toBe('repo(own) repo(db)');
});

describe('with two unrelated containers', () => {
  function twoContainers() {
    const app = createApp();
    const other = new Container()
      .register(app.DB, { useValue: 'other' })
      .register(app.REPO, { useFactory: app.part('repo'), deps: [app.DB] });
    return { ...app, other };
  }

  test('container.override reaches one', async () => {
    const { container, other, DB, REPO } = twoContainers();
    const repo = other.get(REPO);
    const handle = container.override(DB, 'mock');
    expect(other.get(DB)).toBe('other');
    expect(other.get(REPO)).toBe(repo);
    await handle.restore();
  });

  test('overrideDependency reaches both, in either form', async () => {
    const { container, other, DB, REPO, disposed } = twoContainers();
    const labels = () => [container.get(REPO).label, other.get(REPO).label];
    expect(overrideDependency(DB, 'a', labels)).toEqual(['repo(a)', 'repo(a)']);
    const handle = overrideDependency(DB, 'b');
    expect(labels()).toEqual(['repo(b)', 'repo(b)']);
    await handle.restore();
    expect(disposed).toEqual(['repo(a)', 'repo(a)', 'repo(b)', 'repo(b)']);
  });

  test.each(['restored', 'disposed'])(
    'a singleton that borrows from the other holds its mock until that is %s',
    async (ending) => {
      const { container, other, DB, SERVICE, part, disposed } = twoContainers();
      const original = other
        .register(SERVICE, () => part('service')(container.get(DB)))
        .get(SERVICE);
      const handle = container.override(DB, 'mock');
      expect(other.get(SERVICE).label).toBe('service(mock)');
      await (ending === 'restored' ? handle.restore() : container.dispose());
      expect(other.get(SERVICE)).toBe(original);
      expect(disposed).toEqual(['service(mock)']);
    },
  );

  test('a singleton that borrows from a parent is not given the mock of its child', async () => {
    const { container, other, DB, SERVICE, part } = twoContainers();
    other.register(SERVICE, () => part('service')(container.get(DB)));
    const handle = container.createChild().override(DB, 'mock');
    expect(other.get(SERVICE).label).toBe('service(db)');
    await handle.restore();
  });

  test('a singleton in flight does not keep a mock that the other was given meanwhile', async () => {
    const { container, other, DB, SERVICE, part } = twoContainers();
    const slow = gate();
    other.register(SERVICE, () => slow.then(() => part('service')(container.get(DB))));
    const building = other.getAsync(SERVICE);
    const handle = container.override(DB, 'mock');
    slow.open();
    await building;
    await handle.restore();
    expect((await other.getAsync(SERVICE)).label).toBe('service(db)');
  });

  test('a factory may set up a container of its own with an override', async () => {
    const { container, DB, SERVICE, part } = createApp();
    const own = new Container();
    container.register(SERVICE, () => {
      own.override(DB, 'own');
      return part('service')(own.get(DB), container.get(DB));
    });
    expect(container.get(SERVICE).label).toBe('service(own,db)');
    await own.dispose();
  });
});

test('work that a singleton has left running sees an override of its own', async () => {
  const { container, DB } = createApp();
  const WORKER = Token.singleton<{ seen: Promise<string> }>('worker');
  const look = () => overrideDependency(DB, 'mock', () => container.get(DB));
  container.register(WORKER, {
    useFactory: async () => ({ seen: turn().then(look) }),
    dispose() {},
  });
  const { seen } = await container.runInScope(() => container.getAsync(WORKER));
  expect(await seen).toBe('mock');
});

test("a resolver that a parent's transient has kept does not see a child's override", () => {
  const { container, DB } = createApp();
  const READER = new Token<() => string>('reader');
  const read = container.register(READER, (r) => () => r.get(DB)).get(READER);
  const handle = container.createChild().override(DB, 'mock');
  expect(read()).toBe('db');
  handle[Symbol.dispose]();
});

test('a disposed container opens no scope under an override either', async () => {
  const { container, DB } = createApp();
  await container.dispose();
  expect(() => overrideDependency(DB, 'mock', () => container.createScope())).toThrow(
    'The container is disposed.',
  );
});
