import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect, type AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { drain } from 'tenon-di/node';
import { expect, test } from 'vitest';

const post = (path: string) =>
  `POST ${path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 0\r\n\r\n`;

// A client that is told "connection: close" may send its unanswered requests again elsewhere.
test('drain handles no pipelined request that it will not answer', async () => {
  const handled: string[] = [];
  const server = createServer(({ url }, response) => {
    handled.push(url!);
    if (url !== '/first') response.end(url);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = connect((server.address() as AddressInfo).port, '127.0.0.1');
  client.write(post('/first'));
  const [, first] = await once(server, 'request');

  const drained = drain(server);
  client.write(post('/second') + post('/third'));
  await once(server, 'request');
  first.end('/first');

  expect((await text(client)).match(/\/(first|second|third)/g)).toEqual(['/first', '/second']);
  expect(handled).toEqual(['/first', '/second']);
  await drained;
  expect(server.maxRequestsPerSocket).toBe(0);
});
