import { afterEach, expect, it, vi } from 'vitest';
import { Container, scopePool, Token, unitOfWork } from 'tenon-di';
import { asyncFault, fault, rejectionOf } from '../support/faults.js';
import { gate, isWaiting, turn } from '../support/turns.js';

const ID = new Token<string>('id', { scope: 'tenant' });
const DB = new Token<string>('db', { scope: 'tenant' });
afterEach(() => void vi.useRealTimers());

function tenants(options = {}, prepare: (id: string) => unknown = () => {}) {
  const log: string[] = [];
  const container = new Container({ scopes: ['tenant', 'request'] })
    .register(ID, { supplied: true })
    .register(DB, {
      deps: [ID],
      useFactory: (id) => (log.push(`open ${id}`), id),
      dispose: async (id) => log.push(`close ${id}`),
    });
  const pool = scopePool(container, 'tenant', {
    setup: (scope, id: string) => (scope.supply(ID, id).get(DB), prepare(id)),
    ...options,
  });
  return { container, pool, log };
}

it('opens one scope for each id, however many ask', async () => {
  const { container, pool, log } = tenants({}, turn);
  const read = unitOfWork([DB], (db) => db);
  const results = await Promise.all(['a', 'b', 'a'].map((id) => pool.run(id, () => read())));
  expect([results, log]).toEqual([
    ['a', 'b', 'a'],
    ['open a', 'open b'],
  ]);
  expect(await pool.get('a')).toBe(await pool.run('a', () => container.currentScope));
});

it('does not keep a scope whose setup failed', async () => {
  const errors = [new Error('down')];
  const { pool, log } = tenants({}, () => errors.length > 0 && Promise.reject(errors.pop()));
  const failures = await Promise.all([pool.get('a'), pool.run('a', () => {})].map(rejectionOf));
  expect(failures.map(({ message }) => message)).toEqual(['down', 'down']);
  await pool.get('a');
  expect(log).toEqual(['open a', 'close a', 'open a']);
});

it('disposes the least recently used beyond max, but none that is in use', async () => {
  const { pool, log } = tenants({ max: 2 });
  const working = gate();
  const busy = pool.run('busy', () => working);
  for (const id of ['a', 'b']) await pool.run(id, () => {});
  working.open();
  await busy;
  await pool.run('c', turn);
  expect(log.filter((line) => line.startsWith('close'))).toEqual(['close a', 'close b']);
});

it('keeps the scope of get until the next turn, and while it has inner scopes', async () => {
  const { pool, log } = tenants({ max: 1 });
  const request = (await pool.get('a')).createScope('request');
  const b = await pool.get('b');
  expect(b.get(DB)).toBe('b');
  await turn();
  await turn();
  expect([request.get(DB), log.at(-1)]).toEqual(['a', 'close b']);
  const evicted = pool.evict('a');
  expect(await isWaiting(evicted)).toBe(true);
  await request.dispose();
  await evicted;
  expect(log.at(-1)).toBe('close a');
});

it('disposes a scope that has been idle, and leaves no timer after the container', async () => {
  vi.useFakeTimers();
  const { container, pool, log } = tenants({ idleMs: 100 });
  for (const id of ['a', 'b']) await pool.run(id, () => {});
  await vi.advanceTimersByTimeAsync(60);
  await pool.run('b', () => {});
  await vi.advanceTimersByTimeAsync(60);
  expect(log.slice(2)).toEqual(['close a']);
  await container.dispose();
  expect([log.at(-1), vi.getTimerCount()]).toEqual(['close b', 0]);
  expect(await asyncFault(pool.get('b'))).toBe('DISPOSED');
});

it('keeps no process alive', async () => {
  const timers = () => process.getActiveResourcesInfo().filter((name) => name === 'Timeout');
  const before = timers().length;
  await tenants().pool.run('a', () => {});
  expect(timers()).toHaveLength(before);
});

it('evicts after the work, and gives later callers a new scope', async () => {
  const { pool, log } = tenants();
  const working = gate();
  const old = pool.run('a', (scope) => working.then(() => (scope.get(DB), scope)));
  const evictions = [pool.evict('a'), pool.evict('a'), pool.evict('unknown')];
  const fresh = await pool.get('a');
  expect(await Promise.all(evictions.map(isWaiting))).toEqual([true, true, false]);
  working.open();
  await Promise.all(evictions);
  expect([fresh === (await old), log]).toEqual([false, ['open a', 'open a', 'close a']]);
});

it("does not deadlock when a tenant's own work evicts it, or its setup asks for it", async () => {
  const { pool, log } = tenants({}, (id) => pool.get(id));
  await pool.run('a', () => pool.evict('a'));
  await pool.evict('a');
  expect(log).toEqual(['open a', 'close a']);
});

it('replaces a scope that someone else has disposed', async () => {
  const { pool, log } = tenants();
  await (await pool.get('a')).dispose();
  await pool.get('a');
  expect(log).toEqual(['open a', 'close a', 'open a']);
});

it('refuses wrong arguments', async () => {
  const [container, setup] = [new Container(), () => {}];
  const wrong = [
    [{}, 'tenant', { setup }],
    [container, undefined, { setup }],
    [container, 'tenant'],
    [container, 'tenant', {}],
    [container, 'tenant', { setup, max: 0 }],
    [container, 'tenant', { setup, idleMs: -1 }],
    [container, 'tenant', { setup, idle: 1 }],
  ];
  for (const args of wrong)
    expect(fault(() => Reflect.apply(scopePool, undefined, args))).toBe('INVALID_PROVIDER');
  expect(await asyncFault(tenants().pool.get(undefined as never))).toBe('INVALID_PROVIDER');
});
