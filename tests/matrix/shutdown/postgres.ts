import { execFileSync, spawn } from 'node:child_process';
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

/** Runs `use` with the URL of a new cluster on loopback, which is then stopped and deleted. */
export async function withPostgres<T>(use: (url: string) => Promise<T>): Promise<T> {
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
    const server = spawn(
      join(programs, 'postgres'),
      // No Unix socket. And no fsync: it is the application that is killed, not the database.
      ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F'],
      { ...options, stdio: ['ignore', 'ignore', 'pipe'], timeout: 300_000, killSignal: 'SIGQUIT' },
    );
    const closed = once(server, 'close');
    try {
      await new Promise<void>((resolve, reject) => {
        const log: string[] = [];
        createInterface({ input: server.stderr }).on('line', (line) => {
          log.push(line);
          if (line.includes('ready to accept connections')) resolve();
        });
        closed.then(
          () => reject(new Error(`PostgreSQL did not start:\n${log.join('\n')}`)),
          reject,
        );
      });
      return await use(`postgres://trial:${password}@127.0.0.1:${port}/postgres`);
    } finally {
      server.kill('SIGINT');
      await closed;
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
