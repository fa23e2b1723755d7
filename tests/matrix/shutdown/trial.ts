import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Project } from '../../support/packed.js';
import { planLoad, runLoad, type Result } from './load.js';

const MAX_SERVER_MS = 60_000;

export interface Trial {
  readonly framework: string;
  readonly signal: 'SIGTERM' | 'SIGKILL';
  readonly disposeBeforeReply: boolean;
  readonly seed: number;
}

/** The trial's own connection, and the URL for the server's pool. */
export interface Database {
  readonly url: string;
  query(sql: string): Promise<Record<string, unknown>[]>;
}

/** Loads a server, signals it, and judges what is left. Returns the number of requests sent. */
export async function runTrial(
  project: Project,
  database: Database,
  trial: Trial,
): Promise<number> {
  await database.query('DROP TABLE IF EXISTS orders');
  await database.query('CREATE TABLE orders (id integer UNIQUE INITIALLY DEFERRED, buyer text)');

  const server = spawn(process.execPath, ['server.js'], {
    cwd: project.dir,
    env: { TRIAL: JSON.stringify({ ...trial, databaseUrl: database.url }) },
    timeout: MAX_SERVER_MS,
    killSignal: 'SIGKILL',
  });
  const exited = once(server, 'exit');
  const stderr = text(server.stderr);
  const lines = createInterface({ input: server.stdout })[Symbol.asyncIterator]();
  try {
    const { value: port } = await lines.next();
    if (!port) assert.fail(`The server did not start:\n${await stderr}`);
    const plan = planLoad(trial.seed, { failsCommits: trial.disposeBeforeReply });
    const results = await runLoad(Number(port), plan, () => server.kill(trial.signal));
    const [status] = await exited;

    assert.equal(await stderr, '', `The server complained:\n${await stderr}`);
    await untilDisconnected(database);
    judgeRows(results, await database.query('SELECT id, buyer FROM orders'));
    if (trial.signal === 'SIGTERM') {
      assert.equal(status, 0, 'The server did not exit by itself.');
      judgeShutdown(results, JSON.parse((await lines.next()).value));
    }
    return results.length;
  } finally {
    server.kill('SIGKILL');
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

const isSuccess = ({ status }: Result) => status !== undefined && status < 300;
const isFailure = ({ status }: Result) => status !== undefined && status >= 400;

function judgeRows(results: Result[], rows: Record<string, unknown>[]): void {
  const buyers = new Map(rows.map(({ id, buyer }) => [id, buyer]));
  const hasRow = ({ id }: Result) => buyers.has(id);
  none(results, 'a 2xx with no row', (each) => isSuccess(each) && !hasRow(each));
  none(results, 'a 4xx or 5xx with a row', (each) => isFailure(each) && hasRow(each));
  none(
    results,
    'a row from a handler that failed',
    (each) => each.fate !== 'succeed' && hasRow(each),
  );
  none(
    results,
    "a row with another's user",
    (each) => hasRow(each) && buyers.get(each.id) !== each.user,
  );

  some(results, 'a 2xx', isSuccess);
  some(results, 'a 409', ({ status }) => status === 409);
  some(results, 'a 500', ({ status }) => status === 500);
  some(results, 'an abort', ({ error }) => error === 'ABORT_ERR');
}

interface Report {
  readonly lent: number;
  readonly waiting: number;
  readonly admitted: string[];
}

const STATUSES = { succeed: 201, refuse: 409, throw: 500, 'fail-commit': 500 };

function judgeShutdown(results: Result[], { lent, waiting, admitted }: Report): void {
  assert.deepEqual({ lent, waiting }, { lent: 0, waiting: 0 });
  const users = new Set(admitted);
  const awaited = results.filter(
    ({ user, abortAfterMs }) => users.has(user) && abortAfterMs === undefined,
  );
  none(
    awaited,
    'a request that the shutdown cut short',
    ({ status, fate }) => status !== STATUSES[fate],
  );
  some(results, 'a 2xx after the signal', (each) => isSuccess(each) && each.endedAfterSignal);
}

function none(results: Result[], fault: string, isFaulty: (result: Result) => boolean): void {
  const found = results.filter(isFaulty);
  assert.ok(
    found.length === 0,
    `${found.length} times ${fault}, such as ${JSON.stringify(found[0])}`,
  );
}

function some(results: Result[], kind: string, isOfKind: (result: Result) => boolean): void {
  assert.ok(results.some(isOfKind), `The trial shows nothing, since it never had ${kind}.`);
}
