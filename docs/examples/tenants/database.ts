import { Kysely, PostgresDialect, sql, type Generated, type Transaction } from 'kysely';
import pg from 'pg';
import type { Logger } from 'pino';
import { Token } from 'tenon-di';
import type { Config } from './config.js';

/** The tables that each tenant's schema has. */
export interface Tables {
  orders: { id: Generated<number>; item: string; confirmed: Generated<boolean> };
}

export const DB = Token.singleton<Kysely<Tables>>('db');
export const TX = Token.unit<Transaction<Tables>>('transaction');

export function connect(config: Config, log: Logger): Kysely<Tables> {
  // Without these listeners, a lost connection ends the process.
  const pool = new pg.Pool({ connectionString: config.DATABASE_URL })
    .on('error', (error) => log.warn(error, 'idle connection dropped'))
    .on('connect', (client) => client.on('error', (error) => log.error(error, 'connection lost')));
  return new Kysely({ dialect: new PostgresDialect({ pool }) });
}

/** Creates a tenant's schema and tables. The lock keeps two processes from doing so at once. */
export function migrate(db: Kysely<Tables>, schema: string): Promise<void> {
  return db.transaction().execute(async (tx) => {
    await sql`select pg_advisory_xact_lock(hashtext(${schema}))`.execute(tx);
    await tx.schema.createSchema(schema).ifNotExists().execute();
    await tx.schema
      .createTable('orders')
      .ifNotExists()
      .addColumn('id', 'serial', (column) => column.primaryKey())
      .addColumn('item', 'text', (column) => column.notNull())
      .addColumn('confirmed', 'boolean', (column) => column.notNull().defaultTo(false))
      .execute();
  });
}
