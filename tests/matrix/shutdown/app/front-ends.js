// What stands between Express and the work, each set up as its own manual shows.
import { initTRPC } from '@trpc/server';
import { createExpressMiddleware } from '@trpc/server/adapters/express';
import compression from 'compression';
import session from 'express-session';
import { createSchema, createYoga } from 'graphql-yoga';
import { place } from './orders.js';
import { report } from './setting.js';

/** express-session holds the end of each reply back until this store has answered. */
class SlowStore extends session.MemoryStore {
  set(id, data, done) {
    report('sessionSaved');
    setTimeout(() => super.set(id, data, done), 3);
  }
}

// Level 0 goes through zlib like any other, and keeps a stalled reader's reply too large to buffer.
export const compress = compression({ threshold: 0, level: 0 });

export const sessions = session({
  store: new SlowStore(),
  secret: 'trial',
  resave: false,
  saveUninitialized: true,
});

export const graphql = createYoga({
  logging: false,
  schema: createSchema({
    typeDefs: 'type Query { ok: Boolean } type Mutation { place(id: Int!, fate: String!): Int }',
    resolvers: { Mutation: { place: (_, order) => place(order) } },
  }),
});

const t = initTRPC.create();
export const trpc = createExpressMiddleware({
  router: t.router({
    place: t.procedure.input((order) => order).mutation(({ input }) => place(input)),
  }),
});
