// One app in a process of its own, since AsyncLocalStorage slows the whole of a process.
import http from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { counts, frameworks, variants } from './apps.js';

const [framework, variant] = process.argv.slice(2);
const server = http.createServer(await frameworks[framework](await variants[variant](framework)));
// The client keeps its connections while the other apps have their turns.
server.keepAliveTimeout = 600_000;
const connections = () => new Promise((resolve) => server.getConnections((_, n) => resolve(n)));

/** Answers once the last requests are over, or after two seconds if some never are. */
async function report() {
  for (let i = 0; i < 200; i++) {
    await setTimeout(10);
    if (counts.opened === counts.disposed && (await connections()) === 0) break;
  }
  globalThis.gc();
  process.send({ ...counts, heap: process.memoryUsage().heapUsed });
}

process.on('message', report);
process.on('disconnect', () => process.exit());
server.listen(0, '127.0.0.1', () => process.send({ port: server.address().port }));
