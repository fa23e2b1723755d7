import { Hono, type Context, type MiddlewareHandler } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { streamSSE } from 'hono/streaming';
import { requestScope } from 'tenon-di/hono';
import { argumentsOf, parseBody, through, type App, type Hook } from './app.js';

export const unauthorized = () => new HTTPException(401, { message: 'Log in first' });

const idOf = (c: Context) => c.req.header('x-id');

const hooked =
  (hook: Hook | undefined): MiddlewareHandler =>
  (c, next) =>
    through(hook, idOf(c), next);

export function honoApp(app: App): Hono {
  const server = new Hono().onError((error, c) => {
    app.onFailure?.(error);
    return 'getResponse' in error ? error.getResponse() : c.text('failed', 500);
  });
  const router = new Hono();
  server.use(hooked(app.before), requestScope(...argumentsOf(app, idOf)));
  server.use(async (c, next) => {
    const status = app.guard?.();
    return status ? c.text('', status as 401) : next();
  });
  server.use(hooked(app.between));
  if (app.again) router.use(requestScope(...argumentsOf(app.again, idOf)));
  router.all('/', hooked(app.between), async (c) => {
    const body = await parseBody(c.req.raw);
    const { status = 200, text = '', events } = await app.handler(c.var.scope, body);
    if (!events) return c.text(text, status as 200);
    return streamSSE(c, async (stream) => {
      for await (const data of events) await stream.writeSSE({ data });
    });
  });
  return server.route('/', router);
}

export const build = (app: App) => honoApp(app).fetch;
