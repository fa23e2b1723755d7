import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { report, trial } from './setting.js';

const ISOLATION = trial.commit === 'unit' ? 'SERIALIZABLE' : 'READ COMMITTED';

export const isSerializationFailure = (error) => error?.code === '40001';

/** Whether the database has gone away, as against having refused a statement. */
export const isOutage = (error) =>
  /^(57P0[123]|ECONNREFUSED|ECONNRESET|EPIPE)$/.test(error?.code) ||
  /^Connection terminated|is not queryable$/.test(error?.message);

export async function* openPool() {
  const pool = new pg.Pool({
    connectionString: trial.databaseUrl,
    max: trial.poolSize,
    application_name: 'server',
  });
  // A connection that is cut also fails its query, which is where the work hears of it.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  yield pool;
  const { totalCount, idleCount, waitingCount } = pool;
  report('poolClosed', { lent: totalCount - idleCount, waiting: waitingCount });
  await pool.end();
}

export async function* transaction(pool) {
  const client = await pool.connect();
  const tx = { query: (...args) => client.query(...args), id: undefined };
  let isCommitting = false;
  let isLost = false;
  try {
    await client.query(`BEGIN ISOLATION LEVEL ${ISOLATION}`);
    const { completed } = yield tx;
    // On loopback a commit is so quick that a kill would seldom fall between it and an early reply.
    await sleep(5);
    isCommitting = completed;
    await client.query(completed ? 'COMMIT' : 'ROLLBACK');
  } catch (error) {
    isLost = isOutage(error);
    // Nobody can know whether a commit took effect if the connection was cut before its answer.
    if (isCommitting && isLost) report('inDoubt', { id: tx.id });
    if (isCommitting && isSerializationFailure(error)) report('commitConflicted', { id: tx.id });
    throw error;
  } finally {
    client.release(isLost);
  }
}
