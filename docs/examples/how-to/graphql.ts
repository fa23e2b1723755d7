import DataLoader from 'dataloader';
import express from 'express';
import { GraphQLError } from 'graphql';
import { createSchema, createYoga } from 'graphql-yoga';
import type { Kysely } from 'kysely';
import { Container, Token, afterCommit, inject, unitOfWork } from 'tenon-di';
import { requestScope } from 'tenon-di/express';
import { database, DB, TX, type Tables } from './kysely.js';

function createLoader(db: Kysely<Tables>) {
  return new DataLoader(async (ids: readonly number[]) => {
    const rows = await db.selectFrom('orders').selectAll().where('id', 'in', ids).execute();
    return ids.map((id) => rows.find((row) => row.id === id));
  });
}
type Loader = ReturnType<typeof createLoader>;

const ORDERS = Token.request<Loader>('orders');
const ORDERS_IN_TX = Token.unit<Loader>('ordersInTransaction');

export const container = new Container({ passThrough: (error) => error instanceof GraphQLError })
  .install(database)
  .register(ORDERS, { deps: [DB], useFactory: createLoader })
  .register(ORDERS_IN_TX, { deps: [TX], useFactory: createLoader });

const swap = unitOfWork([TX, ORDERS_IN_TX], async (tx, orders, id: number, item: string) => {
  await tx.updateTable('orders').set({ item }).where('id', '=', id).execute();
  const order = await orders.load(id);
  if (order?.item === 'milk') throw new GraphQLError('Out of stock');
  afterCommit(() => inject(ORDERS).clear(id));
  return { id };
});

const typeDefs = `
  type Order { id: Int!, item: String }
  type Query { order(id: Int!): Order }
  type Mutation { swap(id: Int!, item: String!): Order }
`;

const resolvers = {
  Query: { order: (_: unknown, { id }: { id: number }) => ({ id }) },
  Mutation: { swap: (_: unknown, args: { id: number; item: string }) => swap(args.id, args.item) },
  Order: { item: async ({ id }: { id: number }) => (await inject(ORDERS).load(id))?.item },
};

const yoga = createYoga({ schema: createSchema({ typeDefs, resolvers }) });
export const app = express().use(requestScope(container)).use('/graphql', yoga.requestListener);
