// The served request of the other benchmarks, behind a real framework: a supplied user, an async
// transaction and four scoped classes.
import { AsyncLocalStorage } from 'node:async_hooks';
import { servedRequest } from '../graphs/shapes.js';
import { libraries, loadLibrary } from '../libraries/index.js';

/** How many transactions have been given to a handler, and how many disposed. */
export const counts = { opened: 0, disposed: 0 };

async function wire(id) {
  const wiring = await (
    await loadLibrary(libraries.find((each) => each.id === id))
  )(servedRequest());
  const { services, keyOf, build } = wiring;
  const { prototype } = services.find(({ disposes }) => disposes).Class;
  prototype.dispose = async () => void counts.disposed++;
  const user = services.find(({ isSupplied }) => isSupplied);
  const userOf = (req) => {
    const value = new user.Class();
    value.id = req.headers['x-id'];
    return value;
  };
  return { ...wiring, container: build(), root: keyOf(services.at(-1)), user: keyOf(user), userOf };
}

/** The middleware that a user writes for a library that keeps its scope on the response. */
function onResponse({ requests, container, root, userOf }) {
  return {
    around(req, res, next) {
      res.scope = requests.open(container, userOf(req));
      res.on('close', () => requests.close(res.scope));
      return next();
    },
    controller: (res) => requests.get(res.scope, root),
  };
}

/**
 * The ways to give a handler its controller. Each has either `around`, a middleware written by
 * hand, or `install`, which returns the library's own for the framework.
 */
export const variants = {
  hand: { label: 'by hand', load: async () => onResponse(await wire('hand')) },

  inferdi: {
    label: 'InferDI',
    async load() {
      const { requests, container, root, userOf } = await wire('inferdi');
      const storage = new AsyncLocalStorage();
      return {
        around(req, res, next) {
          const scope = requests.open(container, userOf(req));
          res.on('close', () => requests.close(scope));
          return storage.run(scope, next);
        },
        controller: () => requests.get(storage.getStore(), root),
      };
    },
  },

  awilix: {
    label: 'awilix',
    async load(framework) {
      const wiring = await wire('awilix-classic');
      if (framework !== 'fastify') return onResponse(wiring);
      const { asValue } = await import('awilix');
      const { fastifyAwilixPlugin } = await import('@fastify/awilix');
      const { container, root, user, userOf } = wiring;
      const plugin = async (app) => {
        await app.register(fastifyAwilixPlugin, { container });
        app.addHook('onRequest', (request, _reply, done) => {
          request.diScope.register(user, asValue(userOf(request.raw)));
          done();
        });
      };
      return {
        install: () => Object.assign(plugin, { [Symbol.for('skip-override')]: true }),
        controller: (_res, request) => request.diScope.resolve(root),
      };
    },
  },

  tenon: {
    label: 'tenon-di',
    async load(framework) {
      const { requestScope } = await import(`../../dist/${framework}.js`);
      const { container, root, user, userOf } = await wire('tenon');
      await container.start();
      return {
        install: (reqOf) =>
          requestScope(container, {
            setup: (scope, request) => scope.supply(user, userOf(reqOf(request))),
          }),
        controller: () => container.getAsync(root),
      };
    },
  },
};

function replyOf({ user }) {
  counts.opened++;
  return { id: user.id, currency: 'EUR' };
}

/** One route on each framework, as a listener for `http.createServer`. */
export const frameworks = {
  async express({ around, install, controller }) {
    const { default: express } = await import('express');
    return express()
      .use(install?.((req) => req) ?? around)
      .get('/order', async (_req, res) => void res.json(replyOf(await controller(res))));
  },

  async fastify({ around, install, controller }) {
    const { default: fastify } = await import('fastify');
    const app = fastify();
    if (install) app.register(install((request) => request.raw));
    else app.addHook('onRequest', (request, reply, done) => around(request.raw, reply.raw, done));
    app.get('/order', async (request, reply) => replyOf(await controller(reply.raw, request)));
    await app.ready();
    return app.routing;
  },

  async hono({ around, install, controller }) {
    const { Hono } = await import('hono');
    const { getRequestListener } = await import('@hono/node-server');
    const byHand = ({ env }, next) => around(env.incoming, env.outgoing, next);
    const app = new Hono()
      .use(install?.((c) => c.env.incoming) ?? byHand)
      .get('/order', async (c) => c.json(replyOf(await controller(c.env.outgoing))));
    return getRequestListener(app.fetch);
  },
};
