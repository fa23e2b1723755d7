// One life of a server: load, a restart of the database, more load, and the signals.
import assert from 'node:assert/strict';
import { once, type EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import type { Project } from '../../support/packed.js';
import { gate } from '../../support/turns.js';
import { judge, type Counts } from './judge.js';
import { Load, type Mix } from './load.js';
import type { Restart } from './postgres.js';
import { Server } from './server.js';

const MAX_STEP_MS = 75_000;
const POOL_SIZE = 5;
/** They would use up the pool if a reader could hold a connection. */
const STALLED_READERS = POOL_SIZE + 1;

export interface Trial {
  readonly framework: string;
  /** What decides the commit: a unit of work, or the adapter from the status of the reply. */
  readonly commit: 'unit' | 'status' | 'status, before the reply';
  readonly ending: 'SIGTERM' | 'SIGTERM twice' | 'SIGKILL';
  readonly restart?: Parameters<Restart>[0];
  readonly seed: number;
}

export interface Database {
  readonly url: string;
  readonly restart: Restart;
  query(sql: string): Promise<Record<string, unknown>[]>;
}

const SCHEMA = `
  DROP TABLE IF EXISTS orders, counter, tallies;
  CREATE TABLE orders (id integer UNIQUE INITIALLY DEFERRED, buyer text);
  CREATE TABLE counter AS SELECT 0 AS n;
  CREATE TABLE tallies (n integer);
`;

function mixOf({ framework, commit }: Trial): Mix {
  const isUnit = commit === 'unit';
  const inUnits = isUnit ? 1 : 0;
  return {
    frontEnds: isUnit && framework === 'express' ? ['REST', 'GraphQL', 'tRPC'] : ['REST'],
    fates: [
      ['succeed', 6],
      ['throw', 1],
      ['refuse', 1],
      // A client can be told of a failed commit only if the reply waits for the commit.
      ['fail-commit', commit === 'status' ? 0 : 1],
      ['swallow', inUnits],
      ['collide', 3 * inUnits],
      ['skew', 3 * inUnits],
    ],
    // With the commit by status, a reply that waits behind another keeps its connection meanwhile.
    pipelines: isUnit,
  };
}

async function within<T>(what: string, promise: Promise<T>): Promise<T> {
  const limit = sleep(MAX_STEP_MS, undefined, { ref: false });
  return Promise.race([promise, limit.then(() => assert.fail(`Waited in vain for ${what}.`))]);
}

/** Loads a server, disturbs it, ends it, and judges what is left. Returns what really happened. */
export async function runTrial(
  project: Project,
  database: Database,
  trial: Trial,
): Promise<Counts> {
  await database.query(SCHEMA);
  const server = new Server(project, { ...trial, databaseUrl: database.url, poolSize: POOL_SIZE });
  const mayRead = gate();
  let load: Load | undefined;

  async function until(what: string, source: EventEmitter, holds: () => unknown): Promise<void> {
    const held = async () => {
      while (!holds()) await once(source, 'progress');
    };
    const died = server.ended.then(({ stderr }) => {
      assert.ok(holds(), `The server ended before ${what}:\n${stderr}`);
    });
    await within(what, Promise.race([held(), died]));
  }
  const untilReported = (event: string) => until(`"${event}"`, server, () => server.all(event)[0]);
  function untilMoreSuccesses(count: number): Promise<void> {
    const goal = load!.successes + count;
    return until(`${count} more orders were placed`, load!, () => load!.successes >= goal);
  }

  try {
    await untilReported('listening');
    load = new Load(server.all('listening')[0]!.port as number);
    const clients = [load.sendOne('succeed')];
    for (let i = 0; trial.commit === 'unit' && i < STALLED_READERS; i++) {
      const hasStalled = gate();
      clients.push(load.sendOne('succeed', () => (hasStalled.open(), mayRead)));
      await within('the head of a large reply', hasStalled);
    }
    clients.push(load.run(trial.seed, mixOf(trial)));
    const finished = Promise.all(clients);
    finished.catch(() => {});

    const [first, second] = fc.sample(fc.integer({ min: 100, max: 200 }), {
      seed: trial.seed,
      numRuns: 2,
      unbiased: true,
    });
    await untilMoreSuccesses(first!);
    if (trial.restart) await database.restart(trial.restart);
    await untilMoreSuccesses(second!);
    if (trial.ending !== 'SIGTERM') {
      void load.sendOne('hang');
      await untilReported('hanging');
    }

    server.kill(trial.ending === 'SIGKILL' ? 'SIGKILL' : 'SIGTERM');
    if (trial.ending !== 'SIGKILL') await untilReported('stopping');
    const signalledAt = load.ended;
    if (trial.ending === 'SIGTERM twice') server.kill('SIGTERM');
    // The readers go on stalling while the server looks for idle connections to close.
    if (trial.ending === 'SIGTERM') void sleep(200).then(() => mayRead.open());
    const exit = await within('the server to exit', server.ended);
    mayRead.open();
    await within('the clients to end', finished);

    await untilDisconnected(database);
    const rows = await database.query('SELECT id, buyer FROM orders');
    const buyers = new Map(rows.map(({ id, buyer }) => [id as number, buyer as string]));
    const { requests } = load;
    return judge({ trial, mix: mixOf(trial), requests, server, buyers, exit, signalledAt });
  } finally {
    server.kill('SIGKILL');
    load?.close();
    await server.ended;
  }
}

/** A commit that a killed server had already sent may still be running. */
async function untilDisconnected(database: Database): Promise<void> {
  const sql = "SELECT pid FROM pg_stat_activity WHERE application_name = 'server'";
  for (let attempt = 0; (await database.query(sql)).length > 0; attempt++) {
    assert.ok(attempt < 200, 'The database still has connections of the server.');
    await sleep(50);
  }
}
