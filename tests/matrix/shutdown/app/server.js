// The process under trial. It prints its port, and as it closes the pool, what became of it.
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { Container, inject, Token } from 'tenon-di';
import { frameworks } from './frameworks.js';

const { framework, disposeBeforeReply, databaseUrl } = JSON.parse(process.env.TRIAL);

const POOL = Token.singleton('pool');
const SERVER = Token.singleton('server');
const TRANSACTION = Token.request('transaction');
const USER = Token.request('user');

/** The users whose requests were taken on. */
const admitted = [];

async function* openPool() {
  const pool = new pg.Pool({ connectionString: databaseUrl, max: 5, application_name: 'server' });
  yield pool;
  const { totalCount, idleCount, waitingCount } = pool;
  console.log(JSON.stringify({ lent: totalCount - idleCount, waiting: waitingCount, admitted }));
  await pool.end();
}

async function* transaction(pool) {
  const client = await pool.connect();
  try {
    await client.query('BEGIN');
    const { completed } = yield client;
    // On loopback a commit leaves so soon after the reply that a kill would seldom fall between.
    await sleep(5);
    await client.query(completed ? 'COMMIT' : 'ROLLBACK');
  } finally {
    client.release();
  }
}

const place = inject([TRANSACTION, USER], async (client, user, { id, fate }) => {
  const insert = () => client.query('INSERT INTO orders VALUES ($1, $2)', [id, user]);
  await insert();
  // The table's constraint is deferred, so it is the commit that fails.
  if (fate === 'fail-commit') await insert();
  await sleep(id % 5);
  if (fate === 'throw') throw new Error('The handler failed.');
  return fate === 'refuse' ? 409 : 201;
});

const options = {
  disposeBeforeReply,
  supply(scope, user) {
    admitted.push(user);
    scope.supply(USER, user);
  },
  onError(error) {
    if (!error.message.includes('duplicate key')) console.error(error);
  },
};

const container = new Container()
  .register(POOL, { useResource: openPool })
  .register(USER, { supplied: true })
  .register(TRANSACTION, { useResource: transaction, deps: [POOL] })
  .register(SERVER, {
    deps: [Container],
    useFactory: (container) => frameworks[framework](container, place, options),
    stop: (server) => server.stop(),
  });

await container.start({ signal: AbortSignal.timeout(30_000) });
process.once('SIGTERM', () => container.dispose({ signal: AbortSignal.timeout(20_000) }));
console.log(container.get(SERVER).port);
