// These tests need PostgreSQL at DATABASE_URL and Redis at REDIS_URL. Each test has tenants and a
// queue of its own, and removes them afterwards.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createContainer } from './container.js';
import { DB } from './database.js';
import { LOG_OUTPUT } from './log.js';
import { MAILER } from './orders.js';
import { QUEUE } from './queue.js';
import { SERVER } from './server.js';
import { TENANT, TENANTS } from './tenants.js';
import { WORKER } from './worker.js';

const eventually = (check: () => unknown) => vi.waitFor(check, 10_000);

/** Starts the whole service, with its mail and its log in memory. */
async function startService() {
  const id = randomUUID().slice(0, 8);
  const [north, south] = [`north_${id}`, `south_${id}`];
  const env = { ...process.env, PORT: '0', QUEUE_NAME: id, TENANTS: `${north},${south}` };
  const container = createContainer(env);

  const mails: string[] = [];
  const send = vi.fn(
    async (text: string): Promise<void> => void mails.push(`${container.get(TENANT)}: ${text}`),
  );
  const lines: Record<string, unknown>[] = [];
  const write = (line: string) => void lines.push(JSON.parse(line));
  container
    .register(MAILER, { useValue: { send }, replace: true })
    .register(LOG_OUTPUT, { useValue: { write }, replace: true });

  onTestFinished(async () => {
    await container.dispose();
    await using cleaner = createContainer(env);
    await (await cleaner.getAsync(QUEUE)).obliterate({ force: true });
    const { schema } = await cleaner.getAsync(DB);
    for (const each of [north, south]) {
      await schema.dropSchema(`tenant_${each}`).ifExists().cascade().execute();
    }
  });
  // The first sweep runs at the start, and would otherwise race with the test's orders.
  const swept = once(container.get(WORKER), 'completed');
  await Promise.all([container.start(), swept]);

  const origin = container.get(SERVER).listeningOrigin;
  const call = (tenant: string, path: string, body?: unknown) =>
    fetch(`${origin}/trpc/${path}`, {
      headers: { 'x-tenant': tenant, 'content-type': 'application/json' },
      ...(body !== undefined && { method: 'POST', body: JSON.stringify(body) }),
    });
  const ordersOf = async (tenant: string) =>
    ((await (await call(tenant, 'orders')).json()) as { result: { data: object[] } }).result.data;
  return { container, origin, north, south, call, ordersOf, send, mails, lines };
}

test('each tenant has its own orders and mail, under concurrent requests', async () => {
  const { north, south, call, ordersOf, mails } = await startService();
  const tenants = Array.from({ length: 30 }, (_, i) => (i % 2 ? north : south));

  await Promise.all(tenants.map((tenant) => call(tenant, 'placeOrder', `tea of ${tenant}`)));

  for (const tenant of [north, south]) {
    const orders = Array(15).fill({ item: `tea of ${tenant}`, confirmed: true });
    await eventually(async () => expect(await ordersOf(tenant)).toMatchObject(orders));
  }
  const expected = tenants.map((tenant) => `${tenant}: Your tea of ${tenant} is on its way.`);
  expect(mails.toSorted()).toEqual(expected.toSorted());
});

test('the failed call of a batch leaves no row and no job, and the other commits', async () => {
  const { container, north, call, ordersOf } = await startService();
  const queue = container.get(QUEUE);
  await queue.pause();

  const response = await call(north, 'placeOrder,placeOrder?batch=1', { 0: 'milk', 1: 'tea' });

  expect(response.status).toBe(207);
  expect(await ordersOf(north)).toMatchObject([{ item: 'tea' }]);
  expect(await queue.count()).toBe(1 + (await queue.getDelayedCount()));
});

test('the sweep queues an order again after its mail has failed', async () => {
  const { container, north, call, ordersOf, send, lines } = await startService();
  send.mockRejectedValueOnce(new Error('The mail server is down'));

  await call(north, 'placeOrder', 'tea');
  await eventually(() => expect(lines.at(-1)).toMatchObject({ msg: 'job failed', tenant: north }));
  expect(await ordersOf(north)).toMatchObject([{ confirmed: false }]);

  await container.get(QUEUE).promoteJobs();
  await eventually(async () => expect(await ordersOf(north)).toMatchObject([{ confirmed: true }]));
});

test('a log line has the tenant and the request id only inside a request', async () => {
  const { north, call, lines } = await startService();

  await call(north, 'placeOrder', 'tea');

  const { reqId } = lines.find(({ msg }) => msg === 'incoming request')!;
  const placed = lines.find(({ msg }) => msg === 'order placed');
  expect(placed).toMatchObject({ tenant: north, requestId: reqId });
  expect(lines[0]!.msg).toMatch(/^Server listening/);
  expect(lines[0]).not.toHaveProperty('requestId');
});

test('an unknown tenant gets a 404, and the readiness probe needs no tenant', async () => {
  const { origin, call } = await startService();

  expect((await call('west', 'orders')).status).toBe(404);
  expect((await fetch(`${origin}/ready`)).status).toBe(200);
});

test('evicting a tenant leaves the shared pool open', async () => {
  const { container, north, south, call } = await startService();

  await container.get(TENANTS).evict(north);

  for (const tenant of [south, north]) {
    expect((await call(tenant, 'placeOrder', 'tea')).status).toBe(200);
  }
});

test('a stop waits for the job in progress', async () => {
  const { container, north, call, send } = await startService();
  let finishMail!: () => void;
  send.mockImplementationOnce(() => new Promise<void>((resolve) => (finishMail = resolve)));
  await call(north, 'placeOrder', 'tea');
  await eventually(() => expect(send).toHaveBeenCalled());
  const worker = container.get(WORKER);
  const [closing, completed] = [once(worker, 'closing'), once(worker, 'completed')];

  const stopped = container.dispose();
  await closing;
  finishMail();

  await stopped;
  expect((await completed)[0].name).toBe('confirm');
});
