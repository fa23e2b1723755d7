import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate } from 'node:timers/promises';

/** Requests whose unit of work has been opened, and disposed. */
export const counts = { opened: 0, disposed: 0 };

class Work {
  constructor(id) {
    this.id = id;
    counts.opened++;
  }
  dispose() {
    counts.disposed++;
  }
}

class Orders {
  constructor(config, work) {
    this.config = config;
    this.work = work;
  }
  async find() {
    await setImmediate();
    return { id: this.work.id, currency: this.config.currency };
  }
}

const config = { currency: 'EUR' };

/** The services of one request, wired by hand. */
function wire(id, response) {
  const work = new Work(id);
  response.on('close', () => work.dispose());
  return new Orders(config, work);
}

/**
 * Three ways to give a handler its services. `around` is a middleware written by hand, `install`
 * gives the framework's `requestScope`, and `orders` is what the handler calls.
 */
export const variants = {
  plain: async () => ({
    around(id, response, next) {
      response.orders = wire(id, response);
      return next();
    },
    orders: (response) => response.orders,
  }),

  async storage() {
    const storage = new AsyncLocalStorage();
    return {
      around: (id, response, next) => storage.run(wire(id, response), next),
      orders: () => storage.getStore(),
    };
  },

  async tenon(framework) {
    const { Container, Token } = await import('../../dist/index.js');
    const { requestScope } = await import(`../../dist/${framework}.js`);
    const CONFIG = new Token('config');
    const ID = new Token('id');
    const container = new Container()
      .register(CONFIG, { useValue: config })
      .register(ID, { supplied: true, scope: 'request' })
      .register(Work, { deps: [ID], scope: 'request' })
      .register(Orders, { deps: [CONFIG, Work], scope: 'request' });
    await container.start();
    return {
      install: (idOf) =>
        requestScope(container, { setup: (scope, request) => scope.supply(ID, idOf(request)) }),
      orders: () => container.get(Orders),
    };
  },
};

/** One route on each framework, as a listener for `http.createServer`. */
export const frameworks = {
  async express({ around, install, orders }) {
    const { default: express } = await import('express');
    const idOf = (req) => req.headers['x-id'];
    return express()
      .use(install?.(idOf) ?? ((req, res, next) => around(idOf(req), res, next)))
      .get('/order', async (_req, res) => void res.json(await orders(res).find()));
  },

  async fastify({ around, install, orders }) {
    const { default: fastify } = await import('fastify');
    const idOf = (request) => request.headers['x-id'];
    const app = fastify();
    if (install) app.register(install(idOf));
    else app.addHook('onRequest', (request, reply, done) => around(idOf(request), reply.raw, done));
    app.get('/order', (_request, reply) => orders(reply.raw).find());
    await app.ready();
    return app.routing;
  },

  async hono({ around, install, orders }) {
    const { Hono } = await import('hono');
    const { getRequestListener } = await import('@hono/node-server');
    const idOf = (c) => c.req.header('x-id');
    const app = new Hono()
      .use(install?.(idOf) ?? ((c, next) => around(idOf(c), c.env.outgoing, next)))
      .get('/order', async (c) => c.json(await orders(c.env.outgoing).find()));
    return getRequestListener(app.fetch);
  },
};
