import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { findOrInstall } from '../apt.js';

const PROGRAM = '/usr/bin/redis-server';

/** Redis takes port 0 to mean no TCP at all, so it has to be given one. */
async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Runs `use` with the URL of a new Redis on loopback, which saves nothing and is then stopped. */
export async function withRedis<T>(use: (url: string) => Promise<T>): Promise<T> {
  const program = findOrInstall('redis-server', () => (existsSync(PROGRAM) ? PROGRAM : undefined));
  const [port, password] = [await freePort(), randomUUID()];
  const args = [
    '--bind',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--requirepass',
    password,
    '--save',
    '',
  ];
  const server = spawn(program, args, { cwd: tmpdir(), timeout: 300_000 });
  const closed = once(server, 'close');
  try {
    await new Promise<void>((resolve, reject) => {
      let log = '';
      server.stdout.on('data', (chunk) => {
        if ((log += chunk).includes('Ready to accept connections')) resolve();
      });
      closed.then(() => reject(new Error(`Redis did not start:\n${log}`)), reject);
    });
    return await use(`redis://:${password}@127.0.0.1:${port}`);
  } finally {
    server.kill();
    await closed;
  }
}
