import { execFileSync, spawn, type SpawnOptions } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { findOrInstall } from '../apt.js';

const VERSIONS = '/usr/lib/postgresql';
const isRoot = process.getuid?.() === 0;

function findPrograms(): string | undefined {
  return (existsSync(VERSIONS) ? readdirSync(VERSIONS) : [])
    .map((version) => join(VERSIONS, version, 'bin'))
    .findLast((folder) => existsSync(join(folder, 'postgres')));
}

/** PostgreSQL refuses to run as root. */
function account(): { uid: number; gid: number } | undefined {
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return isRoot ? { uid: id('-u'), gid: id('-g') } : undefined;
}

async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Starts the cluster and waits until it is ready. Returns the function that stops it. */
async function launch(programs: string, port: number, options: SpawnOptions) {
  const server = spawn(
    join(programs, 'postgres'),
    // No Unix socket. And no fsync, which matters only if the whole machine goes down.
    ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F'],
    { ...options, stdio: ['ignore', 'ignore', 'pipe'], timeout: 300_000, killSignal: 'SIGQUIT' },
  );
  const closed = once(server, 'close');
  await new Promise<void>((resolve, reject) => {
    const log: string[] = [];
    createInterface({ input: server.stderr! }).on('line', (line) => {
      log.push(line);
      if (line.includes('ready to accept connections')) resolve();
    });
    closed.then(() => reject(new Error(`PostgreSQL did not start:\n${log.join('\n')}`)), reject);
  });
  return async (signal: NodeJS.Signals): Promise<void> => {
    server.kill(signal);
    await closed;
  };
}

/** Cuts every connection, and starts the cluster again. After a crash it recovers from its log. */
export type Restart = (manner: 'shutdown' | 'crash') => Promise<void>;

/** Runs `use` with the URL of a new cluster on loopback, which is then stopped and deleted. */
export async function withPostgres<T>(
  use: (url: string, restart: Restart) => Promise<T>,
): Promise<T> {
  const programs = findOrInstall('postgresql', findPrograms);
  const owner = account();
  const folder = mkdtempSync(join(tmpdir(), 'tenon-postgres-'));
  const options = { ...owner, cwd: folder, env: { LC_ALL: 'C' } };
  const password = randomUUID();
  try {
    writeFileSync(join(folder, 'password'), password);
    for (const path of owner ? [folder, join(folder, 'password')] : []) {
      chownSync(path, owner!.uid, owner!.gid);
    }
    execFileSync(
      join(programs, 'initdb'),
      [
        '--pgdata=data',
        '--username=trial',
        '--pwfile=password',
        '--auth=scram-sha-256',
        '--no-sync',
      ],
      { ...options, stdio: 'pipe' },
    );

    const port = await freePort();
    let stop = await launch(programs, port, options);
    const restart: Restart = async (manner) => {
      await stop(manner === 'crash' ? 'SIGQUIT' : 'SIGINT');
      stop = await launch(programs, port, options);
    };
    try {
      return await use(`postgres://trial:${password}@127.0.0.1:${port}/postgres`, restart);
    } finally {
      await stop('SIGINT');
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
