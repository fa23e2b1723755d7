import { drizzle, type NodePgDatabase } from 'drizzle-orm/node-postgres';
import { pgTable, serial, text } from 'drizzle-orm/pg-core';
import pg from 'pg';
import { Container, Token, unitOfWork, within } from 'tenon-di';

export const orders = pgTable('orders', { id: serial().primaryKey(), item: text().notNull() });

export const DB = Token.singleton<NodePgDatabase>('db');
export const TX = Token.unit<NodePgDatabase>('transaction');

function createPool() {
  return new pg.Pool({ connectionString: process.env.DATABASE_URL })
    .on('error', console.error)
    .on('connect', (client) => client.on('error', console.error));
}

export const container = new Container()
  .register(DB, { useFactory: () => drizzle(createPool()), dispose: (db) => db.$client.end() })
  .register(TX, { deps: [DB], useResource: (db) => within((use) => db.transaction(use)) });

export const placeOrder = unitOfWork([TX], (tx, item: string) =>
  tx.insert(orders).values({ item }).returning(),
);
