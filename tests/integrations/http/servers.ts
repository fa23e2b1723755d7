import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import type { AddressInfo, Server, Socket } from 'node:net';
import { pipeline, type Readable, type Writable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { onTestFinished } from 'vitest';
import type { App } from './apps/app.js';
import type { Call, CallOptions, Host } from './contract/host.js';
import { sharedSocket } from './shared-socket.js';

/** A framework that gives a listener for Node's servers. */
export interface Framework {
  build(app: App): http.RequestListener | Promise<http.RequestListener>;
  unauthorized(): unknown;
}

function decoded(body: Readable, headers: http.IncomingHttpHeaders): Readable {
  if (headers['content-encoding'] !== 'gzip') return body;
  return pipeline(body, createGunzip(), () => {}).on('error', () => {});
}

function callOf(
  request: Writable,
  head: Promise<{ status: number | undefined; body: Readable }>,
  leave: () => void,
): Call {
  head.catch(() => {});
  return {
    write: (text) => void request.write(text),
    end: (text) => void request.end(text),
    leave,
    status: async () => (await head).status,
    begun: async () => once((await head).body, 'readable'),
    async whole() {
      const { status, body } = await head;
      return { status, text: (await body.toArray()).join('') };
    },
  };
}

/** Listens on loopback until the test ends. */
export async function listen(server: Server) {
  const sockets = new Set<Socket>();
  let connections = 0;
  let closings = 0;
  server.on('connection', (socket) => {
    connections++;
    sockets.add(socket.on('close', () => closings++));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    sockets.forEach((socket) => socket.destroy());
    server.close();
  });
  const { port } = server.address() as AddressInfo;

  function open(id: string, { headers, ...options }: http.RequestOptions = {}) {
    const target = { host: '127.0.0.1', port, agent: false, headers: { 'x-id': id, ...headers } };
    const request = http.request({ ...target, ...options }).on('error', () => {});
    const head = once(request, 'response').then(([body]) => ({
      status: body.statusCode,
      body: decoded(body, body.headers),
    }));
    return callOf(request, head, () => request.destroy());
  }

  function send(id: string, options?: http.RequestOptions) {
    const call = open(id, options);
    call.end();
    return call;
  }

  return { port, open, send, connections: () => connections, closings: () => closings };
}

export async function listenHttp2(listener: http.RequestListener) {
  const server = http2.createServer(listener as () => void);
  let closings = 0;
  server.on('stream', (stream) => stream.on('close', () => closings++));
  const { port } = await listen(server);
  const client = http2.connect(`http://127.0.0.1:${port}`).on('error', () => {});
  onTestFinished(() => client.destroy());

  function open(id: string, { method = 'GET', path = '/', headers }: CallOptions = {}) {
    const all = { ':method': method, ':path': path, 'x-id': id, ...headers };
    const body = client.request(all).on('error', () => {});
    const head = once(body, 'response').then(([reply]) => ({
      status: reply[':status'],
      body: decoded(body, reply),
    }));
    // `close` would end the upload in good order first.
    const leave = () => (method === 'POST' ? body.destroy(new Error('gone')) : body.close(CANCEL));
    return { ...callOf(body, head, leave), stream: body };
  }

  return { open, closings: () => closings };
}

const CANCEL = http2.constants.NGHTTP2_CANCEL;

export function onHttp1({ build, unauthorized }: Framework) {
  const start = async (app: App) => listen(http.createServer(await build(app)));
  return { start, unauthorized, sharedSocket } satisfies Host;
}

export function onHttp2({ build, unauthorized }: Framework) {
  const start = async (app: App) => listenHttp2(await build(app));
  return { start, unauthorized, sharedSocket } satisfies Host;
}
