import { Kysely, PostgresDialect, type Generated, type Transaction } from 'kysely';
import pg from 'pg';
import { Token, defineModule, unitOfWork, within } from 'tenon-di';

export interface Tables {
  orders: { id: Generated<number>; item: string };
}

export const DB = Token.singleton<Kysely<Tables>>('db');
export const TX = Token.unit<Transaction<Tables>>('transaction');

function createPool() {
  return new pg.Pool({ connectionString: process.env.DATABASE_URL })
    .on('error', console.error)
    .on('connect', (client) => client.on('error', console.error));
}

export const database = defineModule('database', (container) => {
  container.register(DB, {
    useFactory: () => new Kysely<Tables>({ dialect: new PostgresDialect({ pool: createPool() }) }),
    dispose: (db) => db.destroy(),
  });
  container.register(TX, {
    deps: [DB],
    useResource: (db) =>
      within((use) => db.transaction().setIsolationLevel('serializable').execute(use)),
  });
});

export const retry = (error: unknown, attempt: number) =>
  error instanceof pg.DatabaseError && error.code === '40001' && attempt < 5;

export const placeOrder = unitOfWork(
  [TX],
  (tx, item: string) =>
    tx.insertInto('orders').values({ item }).returningAll().executeTakeFirstOrThrow(),
  { retry },
);
