import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect, type AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { drain } from 'tenon-di/node';
import { expect, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { isWaiting } from '../support/turns.js';
import { listening, urlOf } from './support.js';

const REQUEST = 'GET / HTTP/1.1\r\nHost: localhost\r\n\r\n';

/** A server that would keep connections alive for good, with one request unanswered. */
async function busyServer() {
  const server = await listening(createServer({ keepAliveTimeout: 0 }));
  const client = connect((server.address() as AddressInfo).port, '127.0.0.1');
  client.write(REQUEST);
  const [, response] = await once(server, 'request');
  return { server, client, response };
}

test('drain closes a connection that falls idle after it has begun', async () => {
  const { server, client, response } = await busyServer();
  const drained = drain(server);
  response.end('first');
  expect(await text(client)).toMatch(/200 OK.*first$/s);
  await drained;
});

test('drain ends a connection that stays in use, after its next request', async () => {
  const { server, client, response } = await busyServer();
  const drained = drain(server);
  client.write(REQUEST);
  const [, next] = await once(server, 'request');
  response.end('first');
  next.end('second');
  expect(await text(client)).toMatch(/first.*connection: close.*second$/s);
  await drained;
});

test('drain waits for a WebSocket, until the application closes it', async () => {
  const server = await listening(createServer());
  const sockets = new WebSocketServer({ server });
  await once(new WebSocket(urlOf(server)), 'open');

  const drained = drain(server);
  server.closeIdleConnections();
  expect(await isWaiting(drained)).toBe(true);
  for (const socket of sockets.clients) socket.close(1001);
  await drained;
});
