// Workers and timers by themselves. Redis is reached through a relay,
// so that an outage cannot affect the other test files.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { Queue } from 'bullmq';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { items, observer } from './database.js';

afterEach(() => void vi.unstubAllEnvs());

/** Points REDIS_URL at a relay, and returns a function that takes the relay down. */
async function relayRedis() {
  const url = new URL(process.env.REDIS_URL);
  const { hostname, port } = url;
  const sockets = [];
  const relay = createServer((client) => {
    const redis = connect(Number(port), hostname);
    sockets.push(client, redis);
    for (const socket of [client, redis]) socket.on('error', () => {});
    client.pipe(redis).pipe(client);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  url.port = relay.address().port;
  vi.stubEnv('REDIS_URL', url.href);
  return () => {
    relay.close();
    for (const socket of sockets) socket.destroy();
  };
}

test('BullMQ: a unit commits and returns while Redis is down', async () => {
  const cut = await relayRedis();
  const { container, placeOrder, QUEUE } = await import('../how-to/jobs.js');
  onTestFinished(() => container.dispose());
  const queue = await container.getAsync(QUEUE);
  const logged = vi.spyOn(console, 'error').mockReturnValue();

  cut();
  await once(queue, 'error');
  await container.runInScope(() => placeOrder('tea'));

  expect(await items()).toEqual(['tea']);
  expect(logged).toHaveBeenCalledWith(expect.stringContaining('afterCommit'), expect.any(Error));
});

/** Runs a how-to program as a process in which nothing else has opened a scope. */
function launch(name) {
  const child = spawn(process.execPath, ['--import', 'tsx', 'programs/alone.ts', name]);
  onTestFinished(() => void child.kill('SIGKILL'));
  const launched = { child, errors: '', closed: once(child, 'close') };
  child.stderr.on('data', (chunk) => (launched.errors += chunk));
  return launched;
}

const eventually = (check) => vi.waitFor(check, 25_000);

test('a process with only a worker runs its jobs, and stops cleanly while Redis is down', async () => {
  await observer.query("insert into orders (item) values ('tea'), ('jam'), ('shipped jam')");
  const queue = new Queue('orders', { connection: { url: process.env.REDIS_URL } });
  onTestFinished(() => queue.obliterate({ force: true }).then(() => queue.close()));
  for (const item of ['jam', 'tea']) await queue.add('ship', { item });
  const cut = await relayRedis();

  const worker = launch('jobs');
  await eventually(async () => expect(await items()).toContain('shipped tea'));
  await eventually(() => expect(worker.errors).toContain('Job ship failed'));
  await eventually(async () => expect(await queue.getActiveCount()).toBe(0));
  cut();
  await eventually(() => expect(worker.errors).toContain('ECONNREFUSED'));
  worker.child.kill('SIGTERM');

  expect(await worker.closed, worker.errors.slice(-1500)).toEqual([0, null]);
}, 60_000);

test('a process with only a timer runs its unit', async () => {
  await observer.query("insert into orders (item) values ('shipped tea')");

  const timer = launch('timer');
  await eventually(async () => expect(await items()).toEqual([]));
  timer.child.kill('SIGTERM');

  expect([await timer.closed, timer.errors]).toEqual([[0, null], '']);
}, 60_000);
