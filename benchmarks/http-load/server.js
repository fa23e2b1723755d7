// One app in a process of its own, since AsyncLocalStorage slows the whole of a process.
import http from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { counts, frameworks, variants } from './apps.js';

const [framework, variant] = process.argv.slice(2);
const app = await frameworks[framework](await variants[variant].load(framework));
const server = http.createServer(app);
// The client keeps its connections while the other apps have their turns.
server.keepAliveTimeout = 600_000;

const heap = () => process.memoryUsage().heapUsed;

/** Waits until the last requests are over, or for two seconds if some never are. */
async function quiet() {
  for (let i = 0; i < 200; i++) {
    await setTimeout(10);
    if (counts.opened === counts.disposed) break;
  }
}

const questions = {
  cpu() {
    const { user, system } = process.cpuUsage();
    return user + system;
  },
  heap,
  async collect() {
    await quiet();
    globalThis.gc();
    return heap();
  },
  async undisposed() {
    await quiet();
    return counts.opened - counts.disposed;
  },
};

process.on('message', async (name) => process.send(await questions[name]()));
process.on('disconnect', () => process.exit());
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
