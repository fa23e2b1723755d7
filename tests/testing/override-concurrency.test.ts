import { afterAll, describe, expect, test } from 'vitest';
import { Container, Token } from 'tenon-di';
import { overrideDependency } from 'tenon-di/testing';
import { gate, isWaiting, turn } from '../support/turns.js';
import { createApp, handleForms, Part, type App } from './app.js';

describe('100 concurrent tests on one container', () => {
  const { container, DB, REPO, SERVICE, part, built, disposed } = createApp();
  const POOL = Token.singleton<Part>('pool');
  const DECLARED = Token.singleton<Part>('declared');
  const slowly = async <T>(make: () => T) => turn().then(turn).then(make);
  container
    .register(POOL, () => slowly(part('pool')))
    .register(DECLARED, {
      useFactory: (pool, db) => slowly(() => part('declared')(pool, db)),
      deps: [POOL, DB],
    })
    .register(SERVICE, async () => {
      const pool = await container.getAsync(POOL);
      return slowly(() => part('service')(pool, container.get(REPO)));
    });
  const look = async () => {
    const parts = await Promise.all([container.getAsync(SERVICE), container.getAsync(DECLARED)]);
    return parts.map(({ label }) => label).join(' ');
  };
  const expected = (db: string) => `service(pool(),repo(${db})) declared(pool(),${db})`;

  for (let i = 0; i < 100; i++) {
    test.concurrent(
      `test ${i} sees its own mock, and a caller outside the real one`,
      async ({ expect }) => {
        const inside = overrideDependency(DB, `mock-${i}`, async () => [
          await look(),
          await slowly(look),
        ]);
        expect(await look()).toBe(expected('db'));
        expect(await inside).toEqual([expected(`mock-${i}`), expected(`mock-${i}`)]);
      },
    );
  }

  afterAll(() => {
    expect(new Set(built).size).toBe(built.length);
    expect(disposed.toSorted()).toEqual(built.filter((label) => label.includes('mock')).sort());
  });
});

/** Each registers an async `SERVICE` that holds `DB`, and finishes when `slow` does. */
const slowServices: [string, (app: App, slow: Promise<void>) => unknown][] = [
  [
    'a declared dependency',
    ({ container, SERVICE, DB, part }, slow) =>
      container.register(SERVICE, {
        useFactory: (db) => slow.then(() => part('service')(db)),
        deps: [DB],
      }),
  ],
  [
    'a dependency asked for before an await',
    ({ container, SERVICE, DB, part }, slow) =>
      container.register(SERVICE, async ({ get }) => {
        const db = get(DB);
        await slow;
        return part('service')(db);
      }),
  ],
  [
    'a dependency asked for after an await',
    ({ container, SERVICE, DB, part }, slow) =>
      container.register(SERVICE, () => slow.then(() => part('service')(container.get(DB)))),
  ],
];

describe.each(slowServices)('a construction in flight with %s', (name, wire) => {
  function inFlight() {
    const app = createApp();
    const slow = gate();
    wire(app, slow);
    const label = () => app.container.getAsync(app.SERVICE).then((service) => service.label);
    return { ...app, open: slow.open, label };
  }

  test('is not joined by any of 100 callers with other mocks, nor by one with none', async () => {
    const { DB, open, label, built, disposed } = inFlight();
    const mocks = Array.from({ length: 100 }, (_, i) => `mock-${i}`);
    const callers = [...mocks.map((mock) => overrideDependency(DB, mock, label)), label()];
    await turn();
    open();
    expect(await Promise.all(callers)).toEqual([...mocks, 'db'].map((db) => `service(${db})`));
    expect([built.length, disposed.length]).toEqual([101, 100]);
  });

  test('is joined by callers under the same override', async () => {
    const { DB, open, label, built } = inFlight();
    const both = overrideDependency(DB, 'mock', () => Promise.all([label(), label()]));
    open();
    expect(await both).toEqual(['service(mock)', 'service(mock)']);
    expect(built).toEqual(['service(mock)']);
  });

  test('is built once for callers whose overrides differ only in what it does not use', async () => {
    const { DB, MAIL, open, label, built } = inFlight();
    const all = overrideDependency(DB, 'mock', () =>
      Promise.all([
        overrideDependency(MAIL, 'a', label),
        overrideDependency(MAIL, 'b', label),
        label(),
      ]),
    );
    open();
    expect(await all).toEqual(['service(mock)', 'service(mock)', 'service(mock)']);
    expect(built).toEqual(['service(mock)']);
  });

  describe.each(handleForms)('and %s', (_form, begin) => {
    test('stays real when the override begins meanwhile', async () => {
      const { container, DB, SERVICE, open, label, disposed } = inFlight();
      const before = container.getAsync(SERVICE);
      const handle = begin(container, DB, 'mock');
      const after = label();
      open();
      const labels = [(await before).label, await after];
      await handle.restore();
      expect(labels).toEqual(['service(db)', 'service(mock)']);
      expect(container.get(SERVICE)).toBe(await before);
      expect(disposed).toEqual(['service(mock)']);
    });

    test.runIf(!name.includes('after'))(
      'is waited for, disposed and refused when the override ends meanwhile',
      async () => {
        const { container, DB, open, label, disposed } = inFlight();
        const handle = begin(container, DB, 'mock');
        const during = label().catch((error) => error);
        const restored = handle.restore();
        const after = label();
        expect(await isWaiting(restored)).toBe(true);
        open();
        await restored;
        expect(disposed).toEqual(['service(mock)']);
        expect(await during).toMatchObject({
          code: 'DISPOSED',
          message: expect.stringMatching(/override.*\n {2}Path: service\n/),
        });
        expect(await after).toBe('service(db)');
      },
    );

    test('leaves only a real instance when the override ends meanwhile', async () => {
      const { container, DB, SERVICE, open, label, built, disposed } = inFlight();
      const handle = begin(container, DB, 'mock');
      const during = label();
      const restored = handle.restore();
      open();
      await Promise.allSettled([during, restored]);
      const service = await container.getAsync(SERVICE);
      expect([service.label, service.disposals]).toEqual(['service(db)', 0]);
      expect(disposed).toHaveLength(built.length - 1);
    });
  });
});

describe('an unrelated singleton in flight', () => {
  function unrelated(make: (run: number) => unknown = () => {}) {
    const app = createApp();
    const slow = gate();
    let runs = 0;
    app.container.register(app.SERVICE, async ({ get }) => {
      const run = ++runs;
      await slow;
      make(run);
      return app.part('service')(get(app.MAIL));
    });
    return { ...app, open: slow.open, get: () => app.container.getAsync(app.SERVICE) };
  }

  test('is built once for callers under different overrides', async () => {
    const { DB, open, get, built, disposed } = unrelated();
    const callers = [overrideDependency(DB, 'a', get), get(), overrideDependency(DB, 'b', get)];
    open();
    expect(new Set(await Promise.all(callers)).size).toBe(1);
    expect([built, disposed]).toEqual([['service(mail)'], []]);
  });

  test('does not hold up the end of the override that began it, and is kept', async () => {
    const { container, DB, SERVICE, open, get, disposed } = unrelated();
    const handle = container.override(DB, 'mock');
    const building = get();
    expect(await isWaiting(handle.restore())).toBe(false);
    open();
    expect(await building).toBe(container.get(SERVICE));
    expect(disposed).toEqual([]);
  });

  test('that fails is tried again for a caller under another override', async () => {
    const { DB, open, get } = unrelated((run) => {
      if (run === 1) throw new Error('first try');
    });
    const callers = Promise.allSettled([
      overrideDependency(DB, 'a', get),
      overrideDependency(DB, 'b', get),
    ]);
    open();
    expect(await callers).toMatchObject([
      { reason: { code: 'PROVIDER_FAILED' } },
      { value: { label: 'service(mail)' } },
    ]);
  });

  test('is ASYNC_PROVIDER to get under an override, and is not begun again', async () => {
    const { container, DB, SERVICE, open, get, built } = unrelated();
    const building = get();
    expect(() => overrideDependency(DB, 'mock', () => container.get(SERVICE))).toThrow(
      expect.objectContaining({ code: 'ASYNC_PROVIDER' }),
    );
    open();
    await building;
    expect(built).toEqual(['service(mail)']);
  });
});

test('a waiting caller goes its own way as soon as the other is seen to use the key', async () => {
  const { container, DB, SERVICE, part } = createApp();
  const stuck = gate();
  container.register(SERVICE, async ({ get }) => {
    await turn();
    if (get(DB) === 'slow') await stuck;
    return part('service')(get(DB));
  });
  const slower = overrideDependency(DB, 'slow', () => container.getAsync(SERVICE));
  const quick = await overrideDependency(DB, 'quick', () => container.getAsync(SERVICE));
  stuck.open();
  expect([quick.label, (await slower).label]).toEqual(['service(quick)', 'service(slow)']);
});

test('a caller whose override ends while it waits is never given a released mock', async () => {
  const { container, DB, SERVICE, part, built } = createApp();
  const slow = gate();
  container.register(SERVICE, () => slow.then(() => part('service')(container.get(DB))));
  const first = container.getAsync(SERVICE);
  const handle = container.override(DB, 'mock');
  const second = container.getAsync(SERVICE);
  await handle.restore();
  slow.open();
  expect(await second).toBe(await first);
  expect(built).toEqual(['service(db)']);
});

test('a failure caused by one mock reaches no other caller, and is not cached', async () => {
  const { container, DB, SERVICE, part } = createApp();
  container.register(SERVICE, async ({ get }) => {
    await turn();
    if (get(DB) === 'broken') throw new Error('no connection');
    return part('service')(get(DB));
  });
  const get = () => container.getAsync(SERVICE);
  expect(await Promise.allSettled([overrideDependency(DB, 'broken', get), get()])).toMatchObject([
    { reason: { code: 'PROVIDER_FAILED', chain: [SERVICE] } },
    { value: { label: 'service(db)' } },
  ]);
});

test('a cycle entered from opposite ends under different overrides is an error for both', async () => {
  const [A, B, KEY] = [Token.singleton('a'), Token.singleton('b'), new Token('key')];
  const container = new Container()
    .register(A, ({ getAsync }) => turn().then(() => getAsync(B)))
    .register(B, ({ getAsync }) => turn().then(() => getAsync(A)));
  const results = await Promise.allSettled(
    [A, B].map((end, i) => overrideDependency(KEY, i, () => container.getAsync(end))),
  );
  expect(results).toMatchObject([
    { reason: { code: 'CIRCULAR_DEPENDENCY' } },
    { reason: { code: 'CIRCULAR_DEPENDENCY' } },
  ]);
});

test('a transient in flight with a mock is refused once the override has ended', async () => {
  const { container, DB } = createApp();
  const QUERY = new Token<string>('query');
  const slow = gate();
  container.register(QUERY, { useFactory: (db) => slow.then(() => db), deps: [DB] });
  const handle = container.override(DB, 'mock');
  const query = container.getAsync(QUERY);
  const restored = handle.restore();
  slow.open();
  await expect(query).rejects.toMatchObject({ code: 'DISPOSED' });
  await restored;
});

test('a construction that get began under an override goes on, and is not repeated', async () => {
  const { container, DB, SERVICE, part, built } = createApp();
  container.register(SERVICE, { useFactory: async (db) => part('service')(db), deps: [DB] });
  await container.start();
  built.length = 0;
  await overrideDependency(DB, 'mock', async () => {
    expect(() => container.get(SERVICE)).toThrow(
      expect.objectContaining({ code: 'ASYNC_PROVIDER' }),
    );
    expect(await container.getAsync(SERVICE)).toBe(container.get(SERVICE));
  });
  expect(built).toEqual(['service(mock)']);
});

test('a factory that ends the override it runs under does not deadlock', async () => {
  const { container, DB, SERVICE, part, disposed } = createApp();
  container.register(SERVICE, {
    useFactory: (db) =>
      turn()
        .then(handle.restore)
        .then(() => part('service')(db)),
    deps: [DB],
  });
  const handle = container.override(DB, 'mock');
  await expect(container.getAsync(SERVICE)).rejects.toMatchObject({ code: 'DISPOSED' });
  await handle.restore();
  expect(disposed).toEqual(['service(mock)']);
});

test('work that began outside the function sees a handle, but not a call chain', async () => {
  const { container, DB } = createApp();
  const [first, second] = [gate(), gate()];
  const outside = [first, second].map((step) => step.then(() => container.get(DB)));
  await overrideDependency(DB, 'chain', () => (first.open(), outside[0]));
  const handle = overrideDependency(DB, 'handle');
  second.open();
  const seen = await Promise.all(outside);
  await handle.restore();
  expect(seen).toEqual(['db', 'handle']);
});

describe.each(['factory', 'constructor', 'transient'])(
  'the loop that a singleton starts in a %s',
  (kind) => {
    /** Builds the worker inside one test's override, and gives it a job from outside. */
    async function seenByJob(dependsOnKey: boolean): Promise<string> {
      const { container, DB } = createApp();
      const job = gate();
      class Worker {
        readonly db = dependsOnKey && container.get(DB);
        readonly result = job.then(() => container.get(DB));
      }
      const WORKER = Token.singleton<Worker>('worker');
      if (kind === 'factory') container.register(WORKER, () => new Worker());
      else if (kind === 'constructor') container.register(WORKER, Worker);
      else
        container
          .register(Worker)
          .register(WORKER, { useFactory: (worker) => worker, deps: [Worker] });
      let worker!: Worker;
      const running = gate();
      const first = overrideDependency(
        DB,
        'mock',
        () => ((worker = container.get(WORKER)), running),
      );
      job.open();
      const seen = await worker.result;
      running.open();
      await first;
      return seen;
    }

    test('does not keep the mock of the test that first built it, since every test shares it', async () => {
      expect(await seenByJob(false)).toBe('db');
    });

    test('keeps the mock if the singleton was built for that override', async () => {
      expect(await seenByJob(true)).toBe('mock');
    });
  },
);

test('a start that has failed does not build what it was waiting its turn for', async () => {
  const { container, DB, SERVICE, part, built } = createApp();
  const slow = gate();
  container
    .register(SERVICE, ({ get }) => slow.then(() => part('service')(get(DB))))
    .register(Token.singleton('broken'), () => Promise.reject(new Error('down')));
  const mocked = overrideDependency(DB, 'mock', () => container.getAsync(SERVICE));
  await expect(container.start()).rejects.toThrow('down');
  slow.open();
  await mocked;
  await turn();
  expect(built.filter((label) => label.startsWith('service'))).toEqual(['service(mock)']);
});
