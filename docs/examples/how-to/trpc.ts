import { initTRPC, TRPCError } from '@trpc/server';
import { fastifyTRPCPlugin } from '@trpc/server/adapters/fastify';
import fastify from 'fastify';
import { Container, Token, inject, unitOfWork } from 'tenon-di';
import { requestScope } from 'tenon-di/fastify';
import { z } from 'zod';
import { database, TX } from './kysely.js';

const SESSION_ID = Token.request<string | undefined>('sessionId');
const USER = Token.request<string>('user');
const users = new Map<string | undefined, string>([['session-1', 'user-1']]);

export const container = new Container({ passThrough: (error) => error instanceof TRPCError })
  .install(database)
  .register(SESSION_ID, { supplied: true })
  .register(USER, {
    deps: [SESSION_ID],
    useFactory(id) {
      if (!users.has(id)) throw new TRPCError({ code: 'UNAUTHORIZED' });
      return users.get(id)!;
    },
  });

const placeOrder = unitOfWork([USER, TX], async (user, tx, item: string) => {
  await tx.insertInto('orders').values({ item }).execute();
  if (item === 'milk') throw new TRPCError({ code: 'CONFLICT', message: 'Out of stock' });
  return `${item} for ${user}`;
});

const t = initTRPC.create();
const router = t.router({
  me: t.procedure.query(() => inject(USER)),
  placeOrder: t.procedure.input(z.string()).mutation(({ input }) => placeOrder(input)),
});

export const app = fastify()
  .register(
    requestScope(container, {
      setup: (scope, request) => scope.supply(SESSION_ID, request.headers.authorization),
    }),
  )
  .register(fastifyTRPCPlugin, { prefix: '/trpc', trpcOptions: { router } });
