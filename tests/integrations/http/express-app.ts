import http from 'node:http';
import express, { type RequestHandler } from 'express';
import type { RequestScopeOptions } from 'tenon-di/adapter';
import { requestScope } from 'tenon-di/express';
import { createWorld } from '../world.js';
import { listen } from './servers.js';

interface Setting extends RequestScopeOptions<express.Request> {
  readonly world?: ReturnType<typeof createWorld>;
  readonly ahead?: unknown[];
  readonly behind?: unknown[];
}

/** Serves one Express handler, which also gets the upgrades. Each request has a transaction. */
export async function serveExpress(handler: RequestHandler, setting: Setting = {}) {
  const { world = createWorld(), ahead = [], behind = [], ...options } = setting;
  const scoped = requestScope(world.container, {
    setup: (scope, req) => world.begin(scope, req.get('x-id') ?? 'a'),
    abortGraceMs: Infinity,
    ...options,
  });
  const app = express()
    .set('env', 'test')
    .use([...ahead, scoped, ...behind, handler] as RequestHandler[]);
  const server = http.createServer(app).on('upgrade', (req, socket) => {
    const res = new http.ServerResponse(req);
    res.assignSocket(socket.on('error', () => {}) as never);
    app(req, res);
  });
  return { ...world, ...(await listen(server)), server };
}

/** The text of a pipeline of requests, one for each id. */
export const pipelineOf = (ids: string[]) =>
  ids.map((id) => `GET / HTTP/1.1\r\nHost: test\r\nx-id: ${id}\r\n\r\n`).join('');
