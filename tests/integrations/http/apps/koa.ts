import { Readable } from 'node:stream';
import Koa, { type Context, type Middleware } from 'koa';
import { requestScope } from 'tenon-di/koa';
import { argumentsOf, framed, through, type App, type Hook } from './app.js';
import { readBody } from './node-http.js';

export function unauthorized(): unknown {
  try {
    new Koa().context.throw(401, 'Log in first');
  } catch (error) {
    return error;
  }
}

const idOf = (ctx: Context) => ctx.get('x-id');

const hooked =
  (hook: Hook | undefined): Middleware =>
  (ctx, next) =>
    through(hook, idOf(ctx), next);

export function build(app: App) {
  const server = new Koa();
  server.on('error', (error) => app.onFailure?.(error));
  server.use(hooked(app.before)).use(requestScope(...argumentsOf(app, idOf)));
  server.use(async (ctx, next) => {
    const status = app.guard?.();
    if (status) ctx.status = status;
    else await next();
  });
  server.use(hooked(app.between));
  if (app.again) server.use(requestScope(...argumentsOf(app.again, idOf)));
  server.use(hooked(app.between)).use(async (ctx) => {
    if (ctx.path !== '/') return;
    const body = await new Promise((resolve) => readBody(ctx.req, resolve));
    const { status = 200, text = '', events } = await app.handler(ctx.state.scope, body);
    ctx.body = events ? Readable.from(framed(events)) : text;
    ctx.status = status;
  });
  return server.callback();
}
