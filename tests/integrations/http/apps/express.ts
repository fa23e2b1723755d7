import { pipeline, Readable } from 'node:stream';
import express, { type ErrorRequestHandler, type Request, type RequestHandler } from 'express';
import { requestScope } from 'tenon-di/express';
import { argumentsOf, framed, type App, type Hook } from './app.js';
import { readBody } from './node-http.js';

export { unauthorized } from './app.js';

const idOf = (req: Request) => req.get('x-id')!;

const hooked =
  (hook: Hook | undefined): RequestHandler =>
  (req, _res, next) =>
    hook ? hook(idOf(req), () => next()) : next();

const parseWithListeners: RequestHandler = (req, _res, next) =>
  readBody(req, (body) => ((req.body = body), next()));

/** `parsers` are the body parsers to use. Express had none of its own before 4.16. `behind` follows the adapter. */
export function build(app: App, parsers = [parseWithListeners], behind: RequestHandler[] = []) {
  const server = express().set('env', 'test');
  const router = express.Router();
  server.use(hooked(app.before));
  server.use(requestScope(...argumentsOf(app, idOf)));
  for (const middleware of behind) server.use(middleware);
  server.use((_req, res, next) => {
    const status = app.guard?.();
    if (status) res.status(status).end();
    else next();
  });
  server.use(hooked(app.between));
  server.use(router);
  if (app.again) router.use(requestScope(...argumentsOf(app.again, idOf)));
  router.use(hooked(app.between));
  router.all('/', ...parsers, hooked(app.between), async (req, res, next) => {
    try {
      const { status = 200, text = '', events } = await app.handler(req.scope, req.body);
      res.status(status);
      if (events) pipeline(Readable.from(framed(events)), res.type('text/event-stream'), () => {});
      else res.send(text);
    } catch (error) {
      next(error);
    }
  });
  const onFailure: ErrorRequestHandler = (error, _req, _res, next) => {
    app.onFailure?.(error);
    next(error);
  };
  return server.use(onFailure);
}
