// Redis is reached through a relay here, so that an outage cannot affect the other test files.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { items } from './database.js';

/** Points REDIS_URL at a relay, and returns a function that takes the relay down. */
async function relayRedis() {
  const url = new URL(process.env.REDIS_URL);
  const { hostname, port } = url;
  const sockets = [];
  const relay = createServer((client) => {
    const redis = connect(Number(port), hostname);
    sockets.push(client, redis);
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
  // BullMQ's close() fails too while Redis is down.
  onTestFinished(() => container.dispose().catch(() => {}));
  const queue = await container.getAsync(QUEUE);
  const logged = vi.spyOn(console, 'error').mockReturnValue();

  cut();
  await once(queue, 'error');
  await container.runInScope(() => placeOrder('tea'));

  expect(await items()).toEqual(['tea']);
  expect(logged).toHaveBeenCalledWith(expect.stringContaining('afterCommit'), expect.any(Error));
});
