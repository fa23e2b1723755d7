import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { finished, pipeline, Readable } from 'node:stream';
import { requestScope } from 'tenon-di/http';
import { argumentsOf, framed, parseBody, type App, type Hook } from './app.js';

export { unauthorized } from './app.js';

type Next = (error?: unknown) => void;
export type Middleware = (req: IncomingMessage, res: ServerResponse, next: Next) => void;

const idOf = (req: IncomingMessage) => String(req.headers['x-id']);

/** A parser that goes on from the body's own events, whose context is the socket's. */
export function readBody(req: IncomingMessage, next: (body: unknown) => void): void {
  const type = req.headers['content-type'];
  if (!type) return next(undefined);
  let text = '';
  finished(
    req.on('data', (chunk) => (text += chunk)),
    () => {
      const message = new Response(text, { headers: { 'content-type': type } });
      parseBody(message).then(next, () => next(undefined));
    },
  );
}

const hooked =
  (hook: Hook | undefined): Middleware =>
  (req, _res, next) =>
    hook ? hook(idOf(req), () => next()) : next();

export function build(app: App, behind: Middleware[] = []): RequestListener {
  const guard: Middleware = (req, res, next) => {
    const status = app.guard?.() ?? (req.url === '/' ? undefined : 404);
    if (status) res.writeHead(status).end();
    else next();
  };
  const route: Middleware = (req, res, next) =>
    readBody(req, async (body) => {
      try {
        const { status = 200, text = '', events } = await app.handler(req.scope, body);
        res.writeHead(status);
        if (events) pipeline(Readable.from(framed(events)), res, () => {});
        else res.end(text);
      } catch (error) {
        next(error);
      }
    });
  const steps = [
    hooked(app.before),
    requestScope(...argumentsOf(app, idOf)),
    ...behind,
    guard,
    hooked(app.between),
    ...(app.again ? [requestScope(...argumentsOf(app.again, idOf))] : []),
    hooked(app.between),
    route,
  ];
  return (req, res) => {
    const waiting = [...steps];
    const next: Next = (error) => {
      if (!error) return waiting.shift()!(req, res, next);
      app.onFailure?.(error);
      const { status = 500, expose, message } = error as Record<string, never>;
      res.writeHead(status).end(expose ? message : 'failed');
    };
    next();
  };
}
