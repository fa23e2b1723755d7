import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { request } from 'node:http';
import sqlite from 'node-sqlite3-wasm';
import { defineModule, unitOfWork } from 'tenon-di';
import { createTestContainer } from 'tenon-di/testing';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createContainer } from '../../docs/examples/orders/container.js';
import { Database } from '../../docs/examples/orders/database.js';
import { DB, SERVER, TRANSACTION, USER } from '../../docs/examples/orders/keys.js';
import { Orders, Payments } from '../../docs/examples/orders/services.js';
import { runExample, scratchFile, startExample } from '../support/examples.js';
import { gate, isWaiting } from '../support/turns.js';

test('the demo commits one order, rolls one back, prints the disposal order and exits', () => {
  const { status, stdout, stderr } = runExample('orders/main.ts');
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).toMatchInlineSnapshot(`
    "Two requests at once, with 10 chisels in stock:
      user-1 orders 2: 201 Created
      user-2 orders 3: 402 Card declined

    Disposed, in this order:
      transaction (scoped)
      transaction (scoped)
      server (singleton)
      AuditLog (singleton)
      db (singleton)

    Read back from the SQLite file, after the shutdown:
      audit: user-1 asked for 2 x chisel
      audit: user-2 asked for 3 x chisel
      order: user-1 has 2 x chisel
      stock: 8 x chisel

    1 committed, 1 rolled back.
    "
  `);
});

test('the shutdown of the demo begins before either request is answered', () => {
  const { stdout } = runExample('orders/main.ts', ['--timeline']);
  expect(stdout).toMatch(
    /the shutdown begins\n( {2}(user-1 gets 201|user-2 gets 402)\n){2} {2}the server has closed/,
  );
});

function readBack(file: string) {
  const db = new sqlite.Database(file, { readOnly: true });
  const buyers = db.all('SELECT user FROM orders').map(({ user }) => user);
  const stock = db.get('SELECT quantity FROM stock')!.quantity;
  db.close();
  return { buyers: buyers.sort(), stock };
}

const ONE_CHISEL = '{ "item": "chisel", "quantity": 1 }';

test.each(['SIGTERM', 'SIGINT'] as const)(
  'after %s the process commits the request under way, and exits by itself',
  async (signal) => {
    const file = scratchFile('orders.sqlite');
    const service = startExample('orders/serve.ts', { ORDERS_FILE: file, PORT: '0' });
    const url = (await service.nextLine()).replace('Listening on ', '');
    const headers = { 'x-user': 'user-1', expect: '100-continue' };
    const order = request(`${url}/orders`, { method: 'POST', headers });
    await once(order, 'continue');

    service.child.kill(signal);
    expect(await service.nextLine()).toBe('Shutting down');
    const [response] = await once(order.end(ONE_CHISEL), 'response');

    expect(response.resume().statusCode).toBe(201);
    expect(await service.ended).toEqual({ status: 0, stderr: '' });
    expect(readBack(file)).toEqual({ buyers: ['user-1'], stock: 9 });
  },
);

test('a test container serves requests from its own providers, and builds nothing in production', async () => {
  const file = scratchFile('orders.sqlite');
  await using production = createContainer({ file, declinedUsers: ['user-1'] });
  const built: string[] = [];
  production.on('create', ({ key }) => built.push(key.name));
  const charged: string[] = [];
  const fakes = defineModule('fakes', (container) => {
    container
      .register(DB, { useFactory: () => Database.open(':memory:'), dispose: (db) => db.close() })
      .register(Payments, {
        useValue: { charge: async ({ id }) => void charged.push(id) } as Payments,
      });
  });

  await using container = createTestContainer({ from: production, modules: [fakes] });
  await container.start();
  const url = `${container.get(SERVER).url}/orders`;
  const headers = { 'x-user': 'user-1' };
  expect((await fetch(url, { method: 'POST', headers, body: ONE_CHISEL })).status).toBe(201);
  expect(await (await fetch(url, { headers })).json()).toEqual([{ item: 'chisel', quantity: 1 }]);
  await container.dispose();

  expect({ charged, built }).toEqual({ charged: ['user-1'], built: [] });
  expect(existsSync(file)).toBe(false);
});

describe('the order service', () => {
  async function startService(declinedUsers: string[] = []) {
    const file = scratchFile('orders.sqlite');
    const container = createContainer({ file, declinedUsers });
    onTestFinished(() => container.dispose());
    await container.start();
    const url = `${container.get(SERVER).url}/orders`;
    return {
      container,
      post: (user: string, body = ONE_CHISEL) =>
        fetch(url, { method: 'POST', headers: { 'x-user': user }, body }),
      list: async (user: string) => (await fetch(url, { headers: { 'x-user': user } })).json(),
      async shutDownAndRead() {
        await container.dispose();
        return readBack(file);
      },
    };
  }

  test('stores exactly the accepted orders when 40 buyers compete for 10 items', async () => {
    const users = Array.from({ length: 40 }, (_, i) => `user-${i}`);
    const declined = users.filter((_, i) => i % 2 === 0);
    const service = await startService(declined);

    const replies = await Promise.all(users.map((user) => service.post(user)));
    const accepted = users.filter((_, i) => replies[i]!.status === 201);
    const lists = await Promise.all(users.map(service.list));

    expect(accepted).toHaveLength(10);
    expect(accepted.filter((user) => declined.includes(user))).toEqual([]);
    expect(replies.filter(({ status }) => ![201, 402, 409].includes(status))).toEqual([]);
    expect(lists).toEqual(
      users.map((user) => (accepted.includes(user) ? [{ item: 'chisel', quantity: 1 }] : [])),
    );
    expect(await service.shutDownAndRead()).toEqual({ buyers: accepted.sort(), stock: 0 });
  });

  test.each(['{', 'null', '{ "item": "chisel", "quantity": -1 }'])(
    'refuses the body %s and serves the next request',
    async (body) => {
      const service = await startService();
      expect((await service.post('user-1', body)).status).toBe(400);
      expect((await service.post('user-2')).status).toBe(201);
    },
  );

  test('refuses a request with no user', async () => {
    const { container } = await startService();
    const response = await fetch(`${container.get(SERVER).url}/orders`);
    expect([response.status, await response.json()]).toEqual([
      401,
      { error: 'Send an x-user header' },
    ]);
  });

  /** One order waits for its payment, and two more wait for the database. */
  async function startThreeOrders() {
    const service = await startService();
    const { container } = service;
    const [charging, answered] = [gate(), gate()];
    container.get(Payments).charge = () => (charging.open(), answered);
    const place = unitOfWork([Orders], (orders) => orders.place('chisel', 1));
    const results = ['user-1', 'user-2', 'user-3'].map((id) =>
      container
        .runInScope('request', (scope) => (scope.supply(USER, { id }), place()))
        .catch((error) => error.code),
    );
    await charging;
    return { ...service, answer: answered.open, results: Promise.all(results) };
  }

  test('commits the running and the waiting orders at a shutdown', async () => {
    const { shutDownAndRead, answer } = await startThreeOrders();
    const stored = shutDownAndRead();
    expect(await isWaiting(stored)).toBe(true);
    answer();
    expect(await stored).toEqual({ buyers: ['user-1', 'user-2', 'user-3'], stock: 7 });
  });

  test('rolls back the running and the waiting orders at a shutdown that runs out of time', async () => {
    const { container, shutDownAndRead, answer, results } = await startThreeOrders();
    await expect(container.dispose({ timeoutMs: 100 })).rejects.toThrow('a unit of work');
    expect(await shutDownAndRead()).toEqual({ buyers: [], stock: 10 });
    answer();
    expect(await results).toEqual(['DISPOSED', 'DISPOSED', 'DISPOSED']);
  });

  test('refuses a transaction that is kept beyond its unit of work', async () => {
    const { container } = await startService();
    const kept = await unitOfWork([TRANSACTION], (tx) => tx, { container })();
    expect(() => kept.run('DELETE FROM stock')).toThrow('The transaction has ended.');
  });
});
