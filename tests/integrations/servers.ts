import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo, Server, Socket } from 'node:net';
import { pipeline, Readable } from 'node:stream';
import multipart from '@fastify/multipart';
import { getRequestListener } from '@hono/node-server';
import express from 'express';
import fastify from 'fastify';
import { Hono, type Context } from 'hono';
import { streamSSE } from 'hono/streaming';
import multer from 'multer';
import type { Container, Scope } from 'tenon-di';
import { requestScope as expressScope } from 'tenon-di/express';
import { requestScope as fastifyScope } from 'tenon-di/fastify';
import { requestScope as honoScope } from 'tenon-di/hono';
import { onTestFinished } from 'vitest';

export interface Reply {
  readonly status?: number;
  readonly text?: string;
  /** The data of server-sent events. */
  readonly events?: AsyncIterable<string>;
}

/** One application, to be written in each framework's own terms. It has the one route `/`. */
export interface App {
  readonly container: Container;
  /** Given the `x-id` header. */
  readonly setup?: (scope: Scope, id: string) => unknown;
  readonly onError?: (error: unknown, id: string) => unknown;
  readonly abortGraceMs?: number;
  /** A hook ahead of `requestScope`. */
  readonly before?: (id: string, next: () => void) => void;
  /** A hook after `requestScope`, which replies with the status that it returns. */
  readonly guard?: () => number | undefined;
  readonly handler: (scope: Scope, body: unknown) => Reply | Promise<Reply>;
}

function optionsOf<R>({ setup, onError, abortGraceMs }: App, idOf: (request: R) => unknown) {
  return {
    setup: setup && ((scope: Scope, request: R) => setup(scope, String(idOf(request)))),
    onError: onError && ((error: unknown, request: R) => onError(error, String(idOf(request)))),
    abortGraceMs,
  };
}

async function* framed(events: AsyncIterable<string>) {
  for await (const data of events) yield `data: ${data}\n\n`;
}

function onExpress(app: App): http.RequestListener {
  const server = express().set('env', 'test');
  const { before } = app;
  if (before) server.use((req, _res, next) => before(req.get('x-id')!, next));
  server.use(
    expressScope(
      app.container,
      optionsOf(app, (req) => req.get('x-id')),
    ),
  );
  server.use((_req, res, next) => {
    const status = app.guard?.();
    if (status) res.sendStatus(status);
    else next();
  });
  server.all('/', express.json(), multer().none(), async (req, res) => {
    const { status = 200, text, events } = await app.handler(req.scope, req.body);
    res.status(status);
    if (events) pipeline(framed(events), res.type('text/event-stream'), () => {});
    else res.send(text);
  });
  return server;
}

async function onFastify(app: App): Promise<http.RequestListener> {
  const server = fastify();
  const { before } = app;
  if (before) {
    server.addHook('onRequest', (req, _reply, done) => before(String(req.headers['x-id']), done));
  }
  server.register(
    fastifyScope(
      app.container,
      optionsOf(app, (req) => req.headers['x-id']),
    ),
  );
  server.register(multipart, { attachFieldsToBody: 'keyValues' });
  server.addHook('onRequest', (_request, reply, done) => {
    const status = app.guard?.();
    if (status) reply.code(status).send();
    else done();
  });
  server.all('/', async (request, reply) => {
    const { status = 200, text = '', events } = await app.handler(request.scope, request.body);
    reply.code(status).type(events ? 'text/event-stream' : 'text/plain');
    return events ? Readable.from(framed(events)) : text;
  });
  await server.ready();
  return server.routing;
}

export function honoApp(app: App): Hono {
  const server = new Hono().onError((_error, c) => c.text('failed', 500));
  const { before } = app;
  if (before) {
    server.use(
      (c, next) =>
        new Promise<void>((resolve) => before(c.req.header('x-id')!, () => resolve(next()))),
    );
  }
  server.use(
    honoScope(
      app.container,
      optionsOf(app, (c: Context) => c.req.header('x-id')),
    ),
  );
  server.use(async (c, next) => {
    const status = app.guard?.();
    return status ? c.text('', status as 401) : next();
  });
  return server.all('/', async (c) => {
    const type = c.req.header('content-type');
    const body = type && (await (type.includes('json') ? c.req.json() : c.req.parseBody()));
    const { status = 200, text = '', events } = await app.handler(c.var.scope, body);
    if (!events) return c.text(text, status as 200);
    return streamSSE(c, async (stream) => {
      for await (const data of events) await stream.writeSSE({ data });
    });
  });
}

export const frameworks: Record<string, (app: App) => Promise<http.RequestListener>> = {
  Express: async (app) => onExpress(app),
  Fastify: onFastify,
  Hono: async (app) => getRequestListener(honoApp(app).fetch),
};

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

  /** Begins a request. It is the caller's to end. */
  function open(id: string, { headers, ...options }: http.RequestOptions = {}) {
    const target = { host: '127.0.0.1', port, agent: false, headers: { 'x-id': id, ...headers } };
    const request = http.request({ ...target, ...options }).on('error', () => {});
    const response = new Promise<http.IncomingMessage>((resolve) =>
      request.on('response', resolve),
    );
    const whole = async () => {
      const message = await response;
      return { status: message.statusCode, text: (await message.toArray()).join('') };
    };
    return { request, response, whole };
  }

  function send(id: string, options?: http.RequestOptions) {
    const call = open(id, options);
    call.request.end();
    return call;
  }

  return { port, open, send, connections: () => connections, closings: () => closings };
}
