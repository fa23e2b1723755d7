import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import type { Project } from '../../support/packed.js';
import { packedCheck, tool, versionOf, type Check } from '../check.js';
import { bundle, checkReport } from './programs.js';

/** The worker can reach only itself: directly by `fetch`, and through its socket by `env.wire`. */
const config = (address: string, flags: string[]) => `
using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "main", worker = (
      modules = [(name = "worker.js", esModule = embed "worker.js")],
      compatibilityDate = "2025-01-01",
      compatibilityFlags = ${JSON.stringify(flags)},
      globalOutbound = "main",
      bindings = [(name = "wire", service = "wire")],
    )),
    (name = "wire", external = (address = "${address}", http = ())),
  ],
  sockets = [(name = "http", address = "${address}", http = (), service = "main")],
);`;

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Serves one of the programs while `use` runs. */
async function serve<R>(
  project: Project,
  program: string,
  flags: string[],
  use: (origin: string) => Promise<R>,
) {
  buildSync({
    entryPoints: [project.path(bundle(project, program))],
    outfile: project.path('worker.js'),
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker'],
    external: ['node:*'],
  });
  const address = `127.0.0.1:${await freePort()}`;
  project.write({ 'config.capnp': config(address, flags) });
  const worker = spawn(tool('workerd/bin/workerd'), ['serve', 'config.capnp', '--control-fd=3'], {
    cwd: project.dir,
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
  });
  let log = '';
  worker.stderr!.on('data', (text) => (log += text));
  const exited = once(worker, 'close');
  try {
    await Promise.race([once(worker.stdio[3]!, 'data'), exited]);
    assert.equal(worker.exitCode, null, log);
    return await use(`http://${address}`);
  } finally {
    worker.kill('SIGKILL');
    await exited;
  }
}

const get = async (url: string, ms = 15_000) =>
  (await fetch(url, { signal: AbortSignal.timeout(ms) })).text();

/** Leaves a request in mid-handler, and gives how its scope ended. */
async function leave(origin: string, app: string): Promise<string> {
  const endings = async (): Promise<string[]> => JSON.parse(await get(origin)).endings;
  const { length } = await endings();
  async function next(count: number) {
    for (let i = 0; i < 500 && (await endings()).length < length + count; i++) await sleep(20);
    return (await endings()).at(-1)!;
  }
  const client = connect(Number(new URL(origin).port), '127.0.0.1');
  client.write(`GET /${app}/slow HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  await next(1);
  // Outside Cloudflare, workerd notices a reset, and not an orderly close.
  client.resetAndDestroy();
  return next(2);
}

const check = (name: string, run: (project: Project) => Promise<string | void>) =>
  packedCheck(`HTTP on workerd ${versionOf('workerd')}, ${name}`, run, ['hono']);

export const onWorkerd: Check[] = [
  check('the contract', (project) =>
    serve(project, 'workerd.js', ['nodejs_compat', 'enable_request_signal'], async (origin) =>
      checkReport(await get(origin, 170_000)),
    ),
  ),

  check('work that outlasts a request', (project) =>
    serve(
      project,
      'worker-lifetime.js',
      ['nodejs_als', 'enable_request_signal'],
      async (origin) => {
        assert.equal(JSON.parse(await get(origin)).built, 40);
        for (const app of ['fetch', 'hono']) {
          await get(`${origin}/${app}/begin`);
          await sleep(50);
          assert.equal(await get(`${origin}/${app}/use`), 'connected');
          assert.equal(await leave(origin, app), 'rollback');
        }
      },
    ),
  ),

  check('a client that leaves unseen without enable_request_signal', (project) =>
    serve(project, 'worker-lifetime.js', ['nodejs_als'], async (origin) => {
      assert.equal(await leave(origin, 'fetch'), 'commit');
    }),
  ),
];
