import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { Readable } from 'node:stream';
import connect from 'connect';
import { inject } from 'tenon-di';
import type { RequestScopeOptions } from 'tenon-di/adapter';
import { requestScope } from 'tenon-di/http';
import { describe, expect, it, vi } from 'vitest';
import { createWorld, gate, settle, TX, until } from '../world.js';
import { heard } from './contract/host.js';
import { listen } from './servers.js';

type Handler = (res: http.ServerResponse, req: http.IncomingMessage) => unknown;

async function serve(
  handler: Handler,
  options: RequestScopeOptions<unknown> = {},
  world = createWorld(),
) {
  const app = connect()
    .use(requestScope(world.container, { setup: (scope) => world.begin(scope, 'a'), ...options }))
    .use((req: http.IncomingMessage, res: http.ServerResponse) => void handler(res, req));
  const server = await listen(http.createServer(app));
  return { ...world, ...server, get: () => fetch(`http://127.0.0.1:${server.port}`) };
}

/** Replies that are whole for the client, though the handler has not called `end`. */
const UNENDED: [string, Handler][] = [
  ['its declared length', (res) => res.setHeader('content-length', 4).write('café', 'latin1')],
  [
    'the length given to writeHead',
    (res) => res.writeHead(201, { 'Content-Length': 2 }).write('é'),
  ],
  ['the head of a 204', (res) => res.writeHead(204).flushHeaders()],
];

describe('a reply on Connect', () => {
  it.each(UNENDED)('commits in a shutdown once it has sent %s', async (_what, handler) => {
    const { get, container, ended } = await serve(handler);
    await (await get()).arrayBuffer();
    await container.dispose();
    await ended('commit a');
  });

  it.each(UNENDED)('commits when the client hangs up after %s', async (_what, handler) => {
    const { send, ended } = await serve(handler);
    await send('a').whole();
    await ended('commit a');
  });

  it('commits by the status that was sent, and not by a later one', async () => {
    const { send, ended } = await serve((res) => (res.end().statusCode = 500));
    expect(await heard(send('a'))).toBe(200);
    await ended('commit a');
  });

  it('is reset in a shutdown under HTTP/1.0, where a close would look like its end', async () => {
    const { port, container, ended } = await serve((res) => res.write('first'));
    const socket = net.connect(port, '127.0.0.1');
    socket.write('GET / HTTP/1.0\r\n\r\n');
    await once(socket, 'data');
    const closed = once(socket, 'close').catch((error) => error.code);
    await container.dispose();
    expect(await closed).toBe('ECONNRESET');
    await ended('rollback a');
  });
});

describe('disposeBeforeReply on Connect', () => {
  const early = { disposeBeforeReply: true, onError() {} };
  const breaking = () => createWorld(() => Promise.reject(new Error('cannot commit')));

  it.each<[string, Handler]>([
    ...UNENDED,
    ['writes and an end in one go', (res) => (res.write('one'), res.write('two'), res.end())],
    [
      'an end some time after writeHead',
      (res) => (res.writeHead(201), settle().then(() => res.end())),
    ],
  ])('makes a 500 of %s, if the commit fails', async (_what, handler) => {
    const { send } = await serve(handler, early, breaking());
    expect(await send('a').whole()).toEqual({ status: 500, text: 'Internal Server Error' });
  });

  it('drops the headers of the success from the 500, but for those of CORS', async () => {
    const handler: Handler = (res) =>
      res.setHeader('set-cookie', 'id=1').setHeader('access-control-allow-origin', '*').end();
    const { headers } = await (await serve(handler, early, breaking())).get();
    expect(headers.get('set-cookie')).toBeNull();
    expect(headers.get('access-control-allow-origin')).toBe('*');
  });

  it('shows the handler a reply that is sent, and a scope that is still open', async () => {
    const seen = gate<unknown>();
    const { get } = await serve((res) => {
      res.writeHead(201, { location: '/1' }).end('made');
      res.statusCode = 500;
      expect(() => res.setHeader('late', 'yes')).toThrow('after they are sent');
      seen.open([res.headersSent, res.writableEnded, inject(TX).open]);
    }, early);
    const response = await get();
    expect([response.status, response.headers.get('location')]).toEqual([201, '/1']);
    expect(await response.text()).toBe('made');
    expect(await seen.passed).toEqual([true, true, true]);
  });

  it('passes on every byte of a piped stream', async () => {
    const chunks = ['small', ...Array(20).fill('x'.repeat(1e5))];
    const { get, log } = await serve((res) => Readable.from(chunks).pipe(res), early);
    expect((await (await get()).text()).length).toBe(chunks.join('').length);
    expect(log).toEqual(['commit a']);
  });

  it('waits for waitUntil', async () => {
    const mail = gate();
    const handler = vi.fn<Handler>((res, req) => (req.scope.waitUntil(mail.passed), res.end()));
    const onReply = vi.fn();
    const reply = (await serve(handler, early)).get().then(onReply);
    await until(() => expect(handler).toHaveBeenCalled());
    await settle();
    expect(onReply).not.toHaveBeenCalled();
    mail.open();
    await reply;
  });

  it('gives onError what Node throws for a call that was held', async () => {
    const onError = vi.fn();
    const { send } = await serve((res) => res.end(42), { ...early, onError });
    expect(await heard(send('a'))).toBe(500);
    expect(onError.mock.calls[0]![0].code).toBe('ERR_INVALID_ARG_TYPE');
  });
});
