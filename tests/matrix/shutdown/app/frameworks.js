// POST /orders/:id/:fate on each framework. Each function returns a Node server that is not listening.
import { createServer } from 'node:http';
import { CALLER, place, Refusal } from './orders.js';
import { report, trial } from './setting.js';

const PATH = '/orders/:id/:fate';
const PADDING = 'x'.repeat(8_000_000);

/** Returns the status and the body of the reply. The framework answers any other error with 500. */
async function answer(order, query) {
  try {
    return [201, { id: await place(order), padding: 'large' in query ? PADDING : undefined }];
  } catch (error) {
    if (error instanceof Refusal) return [409, {}];
    throw error;
  }
}

/** Returns the adapter's options. `requestOf` finds Node's request in what the adapter passes. */
const optionsFor = (requestOf) => ({
  disposeBeforeReply: trial.commit === 'status, before the reply',
  setup(scope, source) {
    const { headers, socket } = requestOf(source);
    scope.supply(CALLER, { user: headers['x-user'], socket });
  },
  onError(error) {
    if (!error.message.includes('duplicate key')) report('adapterError', { reason: error.stack });
  },
});

export const frameworks = {
  async express(container) {
    const { default: express } = await import('express');
    const { requestScope } = await import('tenon-di/express');
    const openScope = requestScope(
      container,
      optionsFor((req) => req),
    );
    // Express logs what a handler throws, except in this setting.
    const app = express().set('env', 'test');
    if (trial.commit === 'unit') {
      const { compress, sessions, graphql, trpc } = await import('./front-ends.js');
      app.use(compress, openScope, sessions).use('/graphql', graphql).use('/trpc', trpc);
    } else {
      app.use(openScope);
    }
    app.post(PATH, async (req, res) => {
      const [status, body] = await answer(req.params, req.query);
      res.status(status).json(body);
    });
    return createServer(app);
  },

  async fastify(container) {
    const { default: fastify } = await import('fastify');
    const { requestScope } = await import('tenon-di/fastify');
    const app = fastify()
      .register(
        requestScope(
          container,
          optionsFor((request) => request.raw),
        ),
      )
      .post(PATH, async (request, reply) => {
        const [status, body] = await answer(request.params, request.query);
        return reply.code(status).send(body);
      });
    await app.ready();
    return app.server;
  },

  async hono(container) {
    const { createAdaptorServer } = await import('@hono/node-server');
    const { Hono } = await import('hono');
    const { requestScope } = await import('tenon-di/hono');
    const app = new Hono()
      .onError((_error, c) => c.json({}, 500))
      .use(
        requestScope(
          container,
          optionsFor((c) => c.env.incoming),
        ),
      )
      .post(PATH, async (c) => {
        const [status, body] = await answer(c.req.param(), c.req.query());
        return c.json(body, status);
      });
    return createAdaptorServer({ fetch: app.fetch });
  },

  async koa(container) {
    const { default: Koa } = await import('koa');
    const { requestScope } = await import('tenon-di/koa');
    const app = new Koa()
      .use(
        requestScope(
          container,
          optionsFor((ctx) => ctx.req),
        ),
      )
      .use(async (ctx) => {
        const [, , id, fate] = ctx.path.split('/');
        [ctx.status, ctx.body] = await answer({ id, fate }, ctx.query);
      });
    app.silent = true;
    return createServer(app.callback());
  },
};
