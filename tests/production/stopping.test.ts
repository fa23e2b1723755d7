import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import express from 'express';
import PQueue from 'p-queue';
import { Container, Token } from 'tenon-di';
import { requestScope } from 'tenon-di/express';
import { drain } from 'tenon-di/node';
import { describe, expect, test } from 'vitest';
import { rejectionOf } from '../support/faults.js';
import { gate, isWaiting } from '../support/turns.js';
import { listening, TRANSACTION, urlOf, withDatabase } from './support.js';

const SERVER = Token.singleton<Server>('server');
const QUEUE = Token.singleton<PQueue>('queue');

describe('a container that owns a server', () => {
  /** Each request waits in its handler until the test lets it go on. */
  async function start(stop: (server: Server) => unknown = drain) {
    const { container, log } = withDatabase();
    const [arrived, resumed] = [gate(), gate()];
    const routes = express
      .Router()
      .post('/early', async (req, res) => {
        (await req.scope.getAsync(TRANSACTION)).push('order');
        arrived.open();
        await resumed;
        res.sendStatus(201);
      })
      .post('/late', async (req, res) => {
        arrived.open();
        await resumed;
        (await req.scope.getAsync(TRANSACTION)).push('order');
        res.sendStatus(201);
      });
    container.register(SERVER, {
      deps: [Container],
      useFactory: (container) =>
        listening(createServer(express().use(requestScope(container)).use(routes))),
      stop,
    });
    await container.start();
    const url = urlOf(container.get(SERVER));
    const post = (path: string) =>
      fetch(url + path, { method: 'POST' }).then(
        ({ status }) => status,
        () => 'cut',
      );
    return { container, log, post, arrived, resumed };
  }

  test.each([
    ['holds its transaction', '/early'],
    ['has yet to open its transaction', '/late'],
  ])('lets a request commit that %s, and takes no new one', async (_, path) => {
    const { container, log, post, arrived, resumed } = await start();
    const reply = post(path);
    await arrived;

    const disposal = container.dispose();
    expect(await isWaiting(disposal)).toBe(true);
    expect(await post(path)).toBe('cut');
    resumed.open();

    expect(await reply).toBe(201);
    await disposal;
    expect(log).toEqual(['commit order', 'close the database']);
  });

  test("does not count it as a failure that the server's own disposer finds it closed", async () => {
    const { container } = await start((server) => once(server.close(), 'close'));
    const server = container.get(SERVER);
    await container.dispose();
    expect(server.listening).toBe(false);
  });

  test('gives up on a request at the signal, rolls it back, and reports no success', async () => {
    const { container, log, post, arrived, resumed } = await start();
    const reply = post('/early');
    await arrived;

    const limit = new AbortController();
    const disposal = rejectionOf(container.dispose({ signal: limit.signal }));
    expect(await isWaiting(disposal)).toBe(true);
    limit.abort();
    const error = await disposal;
    resumed.open();

    expect(error.code).toBe('DISPOSAL_FAILED');
    expect(error.message).toContain('server');
    expect([500, 503, 'cut']).toContain(await reply);
    expect(log.toSorted()).toEqual(['close the database', 'roll back order']);
  });
});

describe('a container that owns a queue with three jobs', () => {
  const THREE_COMMITS = ['commit job-1', 'commit job-2', 'commit job-3', 'close the database'];

  function addJobs(container: Container, resumed: Promise<void>) {
    return ['job-1', 'job-2', 'job-3'].map((name) =>
      container.get(QUEUE).add(() =>
        container.runInScope(async (scope) => {
          (await scope.getAsync(TRANSACTION)).push(name);
          await resumed;
        }),
      ),
    );
  }

  function withQueue() {
    const { container, log } = withDatabase();
    container.register(QUEUE, {
      useFactory: () => new PQueue({ concurrency: 1 }),
      stop: (queue) => queue.onIdle(),
    });
    return { container, log };
  }

  test('commits the running job, and the two that open their scopes later', async () => {
    const { container, log } = withQueue();
    const resumed = gate();
    const jobs = addJobs(container, resumed);

    const disposal = container.dispose();
    expect(await isWaiting(disposal)).toBe(true);
    resumed.open();

    await Promise.all([disposal, ...jobs]);
    expect(log).toEqual(THREE_COMMITS);
  });

  test('stops a server first, so that the jobs of its last request run too', async () => {
    const { container, log } = withQueue();
    const [arrived, resumed, worked] = [gate(), gate(), gate()];
    container.register(SERVER, {
      deps: [Container, QUEUE],
      useFactory: (container) =>
        listening(
          createServer(async (_request, response) => {
            arrived.open();
            await resumed;
            addJobs(container, worked);
            response.end();
          }),
        ),
      stop: drain,
    });
    await container.start();
    const server = container.get(SERVER);
    const reply = fetch(urlOf(server));
    await arrived;

    const disposal = container.dispose();
    resumed.open();
    await Promise.all([reply, once(server, 'close')]);
    expect(await isWaiting(disposal)).toBe(true);
    worked.open();

    await disposal;
    expect(log).toEqual(THREE_COMMITS);
  });

  test('tells each job that overruns the time limit that it did not commit', async () => {
    const { container, log } = withQueue();
    const resumed = gate();
    const jobs = Promise.all(addJobs(container, resumed).map(rejectionOf));

    const error = await rejectionOf(container.dispose({ timeoutMs: 50 }));
    resumed.open();

    expect(error.message).toContain('queue');
    expect((await jobs).map(({ code }) => code)).toEqual(['DISPOSED', 'DISPOSED', 'DISPOSED']);
    expect(log).toEqual(['roll back job-1', 'close the database']);
  });
});
