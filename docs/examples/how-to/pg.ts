import pg from 'pg';
import { Container, Token, lazyAsync, unitOfWork } from 'tenon-di';

export const POOL = Token.singleton<pg.Pool>('pool');
export const TX = Token.unit<pg.PoolClient>('transaction');

export class Orders {
  constructor(private readonly tx: pg.PoolClient) {}

  async add(item: string) {
    await this.tx.query('insert into orders (item) values ($1)', [item]);
  }
}

export const container = new Container()
  .register(POOL, {
    useFactory: () =>
      new pg.Pool({ connectionString: process.env.DATABASE_URL })
        // Without these listeners, a lost connection ends the process.
        .on('error', console.error)
        .on('connect', (client) => client.on('error', console.error)),
    init: (pool) => pool.query('select 1'),
    dispose: (pool) => pool.end(),
  })
  .register(TX, {
    deps: [POOL],
    async *useResource(pool) {
      const client = await pool.connect();
      try {
        await client.query('begin');
        const { completed } = yield client;
        const { command } = await client.query(completed ? 'commit' : 'rollback');
        if (completed && command !== 'COMMIT') throw new Error('PostgreSQL rolled back');
      } finally {
        client.release();
      }
    },
  })
  .register(Orders, { deps: [TX], scope: 'unit' });

export const placeOrder = unitOfWork([Orders], (orders, item: string) => orders.add(item));

/** One instance serves every unit, and a unit that never calls it opens no transaction. */
export class Returns {
  constructor(private readonly tx: () => Promise<pg.PoolClient>) {}

  async accept(item: string) {
    await (await this.tx()).query('delete from orders where item = $1', [item]);
  }
}

container.register(Returns, { deps: [lazyAsync(TX)], lifetime: 'singleton' });
