import { describe, expect, test } from 'vitest';
import { inject, lazyProxy, Token, type Container } from 'tenon-di';
import { overrideDependency } from 'tenon-di/testing';
import { gate, isCollected, turn } from '../support/turns.js';
import { createApp, forms, handleForms, Part } from './app.js';

/** Runs `use` with a mock that nothing else holds, and says whether it can be collected after. */
async function isReleased(use: (mock: object) => unknown): Promise<boolean> {
  const ref = await (async () => {
    const mock = {};
    await use(mock);
    return new WeakRef(mock);
  })();
  return isCollected(ref);
}

describe.each(forms)('after %s has ended, the mock is not held by', (_form, under) => {
  test('the container, an open scope or a child', async () => {
    const { container, DB, API } = createApp();
    const [UNIT, BOX] = [Token.scoped<unknown>('unit'), Token.singleton<unknown>('box')];
    container.register(UNIT, { useFactory: async (api) => ({ api }), deps: [API] });
    const child = container.createChild().register(BOX, ({ get }) => ({ db: get(DB) }));
    const scope = container.createScope();
    const useAll = () => Promise.all([scope.getAsync(UNIT), child.get(BOX)]);
    expect(await isReleased((mock) => under(container, DB, mock, useAll))).toBe(true);
    expect(await useAll()).toMatchObject([{ api: { label: 'api(repo(db),mail)' } }, { db: 'db' }]);
  });

  test('what an unrelated singleton has left waiting', async () => {
    const { container, DB, REPO } = createApp();
    const WORKER = Token.singleton<{ done: Promise<string> }>('worker');
    const slow = gate();
    container.register(WORKER, async ({ get }) => ({ done: slow.then(() => get(DB)) }));
    const useBoth = () => Promise.all([container.get(REPO), container.getAsync(WORKER)]);
    expect(await isReleased((mock) => under(container, DB, mock, useBoth))).toBe(true);
    slow.open();
    expect(await container.get(WORKER).done).toBe('db');
  });

  test('another override that is still in force', async () => {
    const { container, DB, MAIL, API } = createApp();
    await under(container, MAIL, 'm', async () => {
      expect(await isReleased((mock) => under(container, DB, mock, () => container.get(API)))).toBe(
        true,
      );
    });
  });

  test('an unrelated singleton that was its sibling in a construction', async () => {
    const { container, DB, REPO, SERVICE, part } = createApp();
    const KEEPER = Token.singleton<object>('keeper');
    container
      .register(KEEPER, async (resolver) => ({ resolver }))
      .register(SERVICE, { useFactory: part('service'), deps: [REPO, KEEPER] });
    expect(
      await isReleased((mock) => under(container, DB, mock, () => container.getAsync(SERVICE))),
    ).toBe(true);
    expect(container.get(KEEPER)).toHaveProperty('resolver');
  });
});

describe.each(handleForms)('a restored handle of %s', (_form, begin) => {
  test('holds neither the mock nor what was built with it, behind a stand-in too', async () => {
    const { container, DB, API, SERVICE, part } = createApp();
    container.register(SERVICE, {
      useFactory: part('service'),
      deps: [API],
      lifetime: 'transient',
    });
    const proxy: Part = inject([lazyProxy(SERVICE)], (service) => service, { container })();
    const handles: unknown[] = [];
    const released = await isReleased((mock) => {
      const handle = begin(container, DB, mock);
      handles.push(handle, proxy.label);
      return handle.restore();
    });
    expect([released, handles.length, proxy.label]).toEqual([
      true,
      2,
      'service(api(repo(db),mail))',
    ]);
  });
});

test.each<[string, (container: Container) => Container]>([
  ['container', (container) => container],
  ['child', (container) => container.createChild()],
])('a disposed %s drops an override that was never restored', async (_name, pick) => {
  const { container, DB, API } = createApp();
  const target = pick(container);
  const released = await isReleased((mock) => {
    target.override(DB, mock as never);
    target.get(API);
    return target.dispose();
  });
  expect(released).toBe(true);
});

test('the heap stays flat over 20,000 overrides of one container', async () => {
  const { container, DB, API, built, disposed } = createApp();
  const UNIT = Token.scoped<object>('unit');
  const scope = container
    .register(UNIT, { useFactory: (api) => ({ api }), deps: [API] })
    .createScope();
  const heapAfter = async (count: number) => {
    for (let i = 0; i < count; i++) {
      overrideDependency(DB, 'mock', () => scope.get(UNIT));
      built.length = disposed.length = 0;
    }
    await turn();
    gc!();
    return process.memoryUsage().heapUsed;
  };
  const before = await heapAfter(2000);
  expect((await heapAfter(20_000)) - before).toBeLessThan(500_000);
});

test('an override that has ended does not hold its key', async () => {
  const use = (key = new Token<number>('key')) => {
    overrideDependency(key, 1, () => {});
    return new WeakRef(key);
  };
  expect(await isCollected(use())).toBe(true);
});
