import { randomUUID } from 'node:crypto';
import { initTRPC } from '@trpc/server';
import { fastifyTRPCPlugin, type FastifyTRPCPluginOptions } from '@trpc/server/adapters/fastify';
import fastify, { type FastifyBaseLogger, type FastifyInstance } from 'fastify';
import { Token, type Container, type ScopePool } from 'tenon-di';
import { requestScope } from 'tenon-di/fastify';
import { z } from 'zod';
import { REQUEST_ID } from './log.js';
import { listOrders, placeOrder } from './orders.js';

export const SERVER = Token.singleton<FastifyInstance>('server');

const t = initTRPC.create({ isDev: false });
const router = t.router({
  orders: t.procedure.query(() => listOrders()),
  placeOrder: t.procedure.input(z.string().min(1)).mutation(({ input }) => placeOrder(input)),
});

export function createServer(
  container: Container,
  tenants: ScopePool<string>,
  log: FastifyBaseLogger,
): FastifyInstance {
  const app = fastify({ loggerInstance: log, genReqId: () => randomUUID() });

  app.get('/ready', { logLevel: 'warn' }, (_request, reply) => {
    reply.code(container.state === 'running' ? 200 : 503).send(container.state);
  });

  // Only the routes of this plugin belong to a tenant.
  app.register(async (api) => {
    api.register(
      requestScope(container, {
        // A real service takes the tenant from a credential that it has verified.
        session: (request) => tenants.get(String(request.headers['x-tenant'])),
        setup: (scope, request) => scope.supply(REQUEST_ID, request.id),
      }),
    );
    api.register(fastifyTRPCPlugin, {
      prefix: '/trpc',
      trpcOptions: { router, onError: ({ error }) => log.warn(error, 'call failed') },
    } satisfies FastifyTRPCPluginOptions<typeof router>);
  });
  return app;
}
