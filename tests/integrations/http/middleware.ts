import zlib from 'node:zlib';
import compression from 'compression';
import session, { MemoryStore } from 'express-session';
import morgan from 'morgan';
import { WebSocketServer, type ServerOptions } from 'ws';
import type { Middleware } from './apps/node-http.js';

/** A session store that answers after `wait`, as one across a network does. */
export function sessionAfter(wait: () => Promise<unknown>): Middleware {
  const store = new MemoryStore();
  const set = store.set.bind(store);
  store.set = (...args) => void wait().then(() => set(...args));
  const handle = session({ secret: 'test', resave: false, saveUninitialized: true, store });
  return (req, res, next) => {
    // express-session calls this method, which Node's HTTP/2 response lacks.
    const _implicitHeader = () => res.writeHead(res.statusCode);
    (handle as Middleware)(
      req,
      'stream' in res ? Object.assign(res, { _implicitHeader }) : res,
      next,
    );
  };
}

/** Answers an upgrade with ws, and passes any other request on. */
export function webSockets(options?: ServerOptions): Middleware {
  const server = new WebSocketServer({ noServer: true, ...options });
  return (req, _res, next) => {
    if (req.headers.upgrade !== 'websocket') return next();
    server.handleUpgrade(req, req.socket, Buffer.alloc(0), () => {});
  };
}

/** Everyday middleware, set up so that each one acts on every reply. */
export const middleware = {
  morgan: () => morgan('combined', { stream: { write() {} } }) as Middleware,
  // It flushes each event of a stream, and keeps a large body large.
  compression: () =>
    compression({
      threshold: 0,
      filter: () => true,
      enforceEncoding: 'gzip',
      flush: zlib.constants.Z_SYNC_FLUSH,
      level: 0,
    }) as Middleware,
  'express-session': () => sessionAfter(async () => {}),
  ws: () => webSockets(),
};
