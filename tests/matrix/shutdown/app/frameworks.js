// One route, POST /orders/:id/:fate, on each framework. `place(params)` gives the status, or throws.
import { once } from 'node:events';
import { drain } from 'tenon-di/node';

const HOST = '127.0.0.1';
const PATH = '/orders/:id/:fate';

async function listening(server) {
  await once(server, 'listening');
  return { port: server.address().port, stop: () => drain(server) };
}

export const frameworks = {
  async express(container, place, { supply, ...options }) {
    const { default: express } = await import('express');
    const { requestScope } = await import('tenon-di/express');
    const setup = (scope, req) => supply(scope, req.get('x-user'));
    const app = express()
      // Express logs what a handler throws, except in this setting.
      .set('env', 'test')
      .use(requestScope(container, { ...options, setup }))
      .post(PATH, async (req, res) => res.status(await place(req.params)).json({}));
    return listening(app.listen(0, HOST));
  },

  async fastify(container, place, { supply, ...options }) {
    const { default: fastify } = await import('fastify');
    const { requestScope } = await import('tenon-di/fastify');
    const setup = (scope, request) => supply(scope, request.headers['x-user']);
    const app = fastify()
      .register(requestScope(container, { ...options, setup }))
      .post(PATH, async (request, reply) => reply.code(await place(request.params)).send({}));
    await app.listen({ port: 0, host: HOST });
    return { port: app.server.address().port, stop: () => app.close() };
  },

  async hono(container, place, { supply, ...options }) {
    const { serve } = await import('@hono/node-server');
    const { Hono } = await import('hono');
    const { requestScope } = await import('tenon-di/hono');
    const setup = (scope, c) => supply(scope, c.req.header('x-user'));
    const app = new Hono()
      .onError((_error, c) => c.json({}, 500))
      .use(requestScope(container, { ...options, setup }))
      .post(PATH, async (c) => c.json({}, await place(c.req.param())));
    return listening(serve({ fetch: app.fetch, port: 0, hostname: HOST }));
  },

  async koa(container, place, { supply, ...options }) {
    const { default: Koa } = await import('koa');
    const { requestScope } = await import('tenon-di/koa');
    const setup = (scope, ctx) => supply(scope, ctx.get('x-user'));
    const app = new Koa().use(requestScope(container, { ...options, setup })).use(async (ctx) => {
      const [, , id, fate] = ctx.path.split('/');
      ctx.status = await place({ id, fate });
      ctx.body = {};
    });
    app.silent = true;
    return listening(app.listen(0, HOST));
  },
};
