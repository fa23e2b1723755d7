// What the how-to pages say about the programs that they quote. units.test.ts has the transactions.
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { initTRPC } from '@trpc/server';
import { sql } from 'kysely';
import { Container, Token, inject, unitOfWork } from 'tenon-di';
import { createTestContainer } from 'tenon-di/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import * as graphql from '../how-to/graphql.js';
import * as jobs from '../how-to/jobs.js';
import { database, DB, TX } from '../how-to/kysely.js';
import * as logging from '../how-to/logging.js';
import * as plugins from '../how-to/plugins.js';
import { BILLING, billing } from '../how-to/private.js';
import * as readiness from '../how-to/readiness.js';
import * as reads from '../how-to/reads.js';
import * as timer from '../how-to/timer.js';
import * as trpc from '../how-to/trpc.js';
import * as types from '../how-to/types.js';
import { items, observer, openTransactions, started } from './database.js';

const eventually = (check) => vi.waitFor(check, 10_000);
const hasItems = (...expected) => eventually(async () => expect(await items()).toEqual(expected));

async function originOf(expressApp) {
  const server = expressApp.listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

test("tRPC: each call of a batch commits by itself, and a provider's error keeps its code", async () => {
  await started(trpc.container);
  const url = '/trpc/placeOrder,placeOrder?batch=1';
  const batch = (headers) =>
    trpc.app.inject({ method: 'POST', url, headers, payload: { 0: 'milk', 1: 'tea' } });

  expect((await batch({})).statusCode).toBe(401);
  expect((await trpc.app.inject('/trpc/me')).statusCode).toBe(401);
  const reply = await batch({ authorization: 'session-1' });

  expect(reply.statusCode).toBe(207);
  expect(reply.json()).toMatchObject([
    { error: { message: 'Out of stock' } },
    { result: { data: 'tea for user-1' } },
  ]);
  expect(await items()).toEqual(['tea']);
});

test("tRPC: a unit around a middleware's next() commits failed work", async () => {
  const container = await started(new Container().install(database));
  const t = initTRPC.create();
  const inUnit = t.procedure.use(({ next }) => unitOfWork([TX], () => next(), { container })());
  const fail = inUnit.mutation(async () => {
    await inject(TX).insertInto('orders').values({ item: 'milk' }).execute();
    throw new Error('Out of stock');
  });

  await expect(t.router({ fail }).createCaller({}).fail()).rejects.toThrow('Out of stock');
  expect(await items()).toEqual(['milk']);
});

test('GraphQL: each mutation commits by itself, and no loader serves a stale row', async () => {
  await started(graphql.container);
  await observer.query("insert into orders (item) values ('tea'), ('rice')");
  const origin = await originOf(graphql.app);
  const post = (query) =>
    fetch(`${origin}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ query }),
    });

  const response = await post(`mutation {
    a: swap(id: 1, item: "jam") { item }
    b: swap(id: 1, item: "oil") { item }
    c: swap(id: 1, item: "milk") { item }
  }`);

  expect(response.status).toBe(200);
  expect(await response.json()).toMatchObject({
    data: { a: { item: 'jam' }, b: { item: 'oil' }, c: null },
    errors: [{ message: 'Out of stock' }],
  });
  expect(await items()).toEqual(['oil', 'rice']);

  const selects = vi.spyOn(graphql.container.get(DB), 'selectFrom');
  const both = await post('{ a: order(id: 1) { item } b: order(id: 2) { item } }');
  expect(await both.json()).toEqual({ data: { a: { item: 'oil' }, b: { item: 'rice' } } });
  expect(selects).toHaveBeenCalledOnce();
});

test('GraphQL: a request-scoped loader over the transaction is refused', async () => {
  const container = new Container().install(database);
  container.register(Token.request('loader'), { deps: [TX], useFactory: (tx) => ({ tx }) });

  await expect(container.start()).rejects.toMatchObject({
    problems: [{ code: 'CAPTIVE_DEPENDENCY' }],
  });
});

test('BullMQ: only committed work is queued, and the worker runs it and the timed job', async () => {
  const container = await started(createTestContainer({ from: jobs.container }));
  const queue = container.get(jobs.QUEUE);
  const failing = unitOfWork([], () => jobs.placeOrder('milk').then(() => Promise.reject('no')));

  await expect(container.runInScope(() => failing())).rejects.toBe('no');
  await container.runInScope(() => jobs.placeOrder('tea'));

  await hasItems('shipped tea');
  const queued = await queue.getJobs();
  expect(queued.flatMap(({ data }) => data.item ?? [])).toEqual(['tea']);
  await queue.promoteJobs();
  await hasItems();
});

test('a timer repeats its unit, and the stop waits for the run in progress', async () => {
  const startTimer = () => {
    const container = createTestContainer({ from: timer.container });
    return started(container.register(timer.SWEEP_MS, { useValue: 5, replace: true }));
  };
  const ship = () => observer.query("insert into orders (item) values ('shipped tea')");
  const first = await startTimer();
  for (let run = 0; run < 2; run++) await ship().then(() => hasItems());
  await first.dispose();

  await ship();
  const blocker = await observer.connect();
  await blocker.query('begin; lock orders');
  const container = await startTimer();
  const waiting = "select from pg_locks where not granted and relation = 'orders'::regclass";
  await eventually(async () => expect((await observer.query(waiting)).rowCount).toBe(1));
  const stopped = container.dispose();
  await sleep(20);
  await blocker.query('commit');
  blocker.release();

  await stopped;
  expect(await items()).toEqual([]);
});

test("logging: a line has the class's name, and the id of the request if there is one", async () => {
  const lines = [];
  const output = { write: (line) => lines.push(JSON.parse(line)) };
  await started(logging.container.register(logging.OUTPUT, { useValue: output, replace: true }));

  logging.container.get(logging.Billing).charge();
  await Promise.all([1, 2].map(() => logging.app.inject({ method: 'POST', url: '/charges' })));

  expect(lines.map(({ name, requestId }) => [name, requestId])).toEqual([
    ['Billing', undefined],
    ['Billing', 'req-1'],
    ['Billing', 'req-2'],
  ]);

  await logging.container.runInScope(() => logging.charge(() => Promise.reject(new Error('down'))));
  expect(lines.at(-1)).toMatchObject({ level: 50, msg: 'down' });
});

test('readiness: the probe fails during the start and the stop', async () => {
  Object.assign(process.env, { HOST: '127.0.0.1', PORT: '0', GRACE_MS: '1000' });
  const { container, SERVER } = readiness;
  const answers = [];
  async function probe(app) {
    const response = await fetch(`${app.listeningOrigin}/ready`);
    answers.push(`${response.status} ${await response.text()}`);
  }
  container.register(Token.singleton('later'), {
    deps: [SERVER],
    useFactory: (app) => ({ app }),
    start: ({ app }) => probe(app),
  });

  await started(container);
  const app = container.get(SERVER);
  await probe(app);
  await Promise.all([container.dispose(), probe(app)]);

  expect(answers).toEqual(['503 starting', '200 running', '503 stopping']);
  expect(app.server.listening).toBe(false);
});

test('reads: a stream sends every row, and holds no transaction', async () => {
  await started(reads.container);
  await observer.query('insert into orders (item) select generate_series(1, 250)');

  expect((await reads.app.inject('/orders/7')).json()).toEqual({ id: 7, item: '7' });
  const reply = await reads.app.inject({ url: '/orders', payloadAsStream: true });
  expect(await openTransactions()).toEqual([]);
  const text = Buffer.concat(await reply.stream().toArray()).toString();

  const ids = text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).id);
  expect(ids).toEqual(Array.from({ length: 250 }, (_, i) => i + 1));
});

describe('tenants: a scoped view of the pool', () => {
  const VIEW = Token.request('view');
  async function queryAfterOneRequest(options) {
    const container = new Container().install(database);
    container.register(VIEW, { deps: [DB], useFactory: (db) => db.withSchema('a'), ...options });
    await started(container);
    await container.runInScope('request', (scope) => sql`select 1`.execute(scope.get(VIEW)));
    return sql`select 1 as one`.execute(container.get(DB));
  }

  test('ends the pool with its scope', async () => {
    await expect(queryAfterOneRequest({})).rejects.toThrow('destroyed');
  });

  test('leaves the pool open with dispose: false', async () => {
    expect((await queryAfterOneRequest({ dispose: false })).rows).toEqual([{ one: 1 }]);
  });
});

test('a module with a private key can be installed twice', () => {
  const container = new Container().install(billing('eu', 'a')).install(billing('us', 'b'));

  expect(container.get(BILLING.qualified('eu')).charge(1)).toBe('1 through a');
  expect(container.get(BILLING.qualified('us')).charge(2)).toBe('2 through b');
  expect(container.has(new Token('gateway').qualified('eu'))).toBe(false);
});

test('plugins: by name, by module and by file', async () => {
  const exporter = plugins.container.get(plugins.Exporter);
  expect(exporter.write('json', ['a'])).toBe('["a"]');
  expect(exporter.write('xml', ['a'])).toBe('Choose one of: csv,json');

  expect(await plugins.toggleSpelling()).toEqual(['save,spell', 'save']);
  expect(await plugins.toggleSpelling()).toEqual(['save,spell', 'save']);

  const folder = new URL('services/', import.meta.url);
  mkdirSync(folder);
  const source = `import { singleton } from 'tenon-di';
    export const Mailer = singleton(class Mailer {}), retries = 3;`;
  writeFileSync(new URL('mailer.js', folder), source);
  await plugins.loadFolder(folder);
  expect(plugins.container.keys().map(({ name }) => name)).toContain('Mailer');
});

test('types: a bad setting fails the start, and a good one reaches the route', async () => {
  process.env.SITE = 'shop';
  await expect(types.container.start()).rejects.toMatchObject({
    code: 'PROVIDER_FAILED',
    cause: { issues: [{ path: ['SITE'] }] },
  });

  process.env.SITE = 'https://shop.test';
  await started(types.container);
  expect(types.container.get(types.CONFIG).PAGE_SIZE).toBe(20);
  const response = await fetch(`${await originOf(types.app)}/users/7`);
  expect(await response.json()).toBe('https://shop.test/profiles/7');
});
