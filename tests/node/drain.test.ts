import { once } from 'node:events';
import { createServer } from 'node:http';
import http2 from 'node:http2';
import { connect, type AddressInfo, type Server } from 'node:net';
import { buffer, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import Fastify from 'fastify';
import { expect, it } from 'vitest';
import { Container } from 'tenon-di';
import { drain } from 'tenon-di/node';
import { asyncFault, rejectionOf } from '../support/faults.js';
import { gate, isWaiting } from '../support/turns.js';
import { tokens } from '../support/wiring.js';

const REQUEST = 'GET / HTTP/1.1\r\nHost: localhost\r\n\r\n';
const portOf = (server: Server) => (server.address() as AddressInfo).port;
const listen = (server: Server) => once(server.listen(0, '127.0.0.1'), 'listening');

it('closes a connection that has never sent a request, and accepts no more', async () => {
  const server = createServer();
  await listen(server);
  const port = portOf(server);
  const client = connect(port, '127.0.0.1');
  await once(server, 'connection');
  await drain(server);
  expect(await text(client)).toBe('');
  expect((await rejectionOf(text(connect(port, '127.0.0.1')))).code).toBe('ECONNREFUSED');
});

it('lets a slow reader receive the whole of a reply that is already written', async () => {
  const size = 20_000_000;
  const server = createServer((_, response) => response.end(Buffer.alloc(size)));
  await listen(server);
  const client = connect(portOf(server), '127.0.0.1');
  client.write(REQUEST);
  await once(server, 'request');
  const drained = drain(server);
  await sleep(80);
  expect((await buffer(client)).length).toBeGreaterThan(size);
  await drained;
});

it('closes idle HTTP/2 sessions, and busy ones after their streams', async () => {
  const server = http2.createServer();
  await listen(server);
  const [idle, busy] = [0, 1].map(() => http2.connect(`http://127.0.0.1:${portOf(server)}`));
  await Promise.all([once(idle, 'remoteSettings'), once(busy, 'remoteSettings')]);
  const reply = text(busy.request());
  const [stream] = await once(server, 'stream');
  const drained = drain(server);
  await once(idle, 'close');
  expect(await isWaiting(drained)).toBe(true);
  stream.respond();
  stream.end('whole');
  expect(await reply).toBe('whole');
  await drained;
});

it.each([false, true])('stops Fastify when its request does (HTTP/2: %s)', async (isHttp2) => {
  const [{ app }, arrived, working] = [
    tokens<ReturnType<typeof Fastify>>('singleton'),
    gate(),
    gate(),
  ];
  const container = new Container().register(app, {
    useFactory: () =>
      Fastify({ http2: isHttp2 as false }).get(
        '/',
        () => (arrived.open(), working.then(() => 'done')),
      ),
    start: (fastify) => fastify.listen({ port: 0, host: '127.0.0.1' }),
    stop: (fastify) => drain(fastify.server),
  });
  await container.start();
  const url = `http://127.0.0.1:${portOf(container.get(app).server)}`;
  const reply = isHttp2
    ? text(http2.connect(url).request())
    : fetch(url).then((each) => each.text());
  await arrived;
  const disposal = container.dispose({ timeoutMs: 20_000 });
  working.open();
  expect(await Promise.all([reply, disposal])).toEqual(['done', undefined]);
});

it('reports a port that is taken, and not the closing of a server that never listened', async () => {
  const taken = createServer();
  await listen(taken);
  const container = new Container().register(tokens<Server>('singleton').server, {
    useFactory: () => createServer(),
    start: (server) => once(server.listen(portOf(taken), '127.0.0.1'), 'listening'),
    stop: drain,
  });
  expect(await rejectionOf(container.start())).toMatchObject({
    code: 'PROVIDER_FAILED',
    cause: { code: 'EADDRINUSE' },
  });
  await drain(taken);
});

it('accepts a server that is not listening, and refuses what is no server', async () => {
  await drain(createServer());
  expect(await asyncFault(drain(Fastify() as never))).toBe('INVALID_PROVIDER');
});
