// Plays the service's clients, and shuts it down in mid-request. serve.ts runs it as a process.
// With --timeline, it also prints what happens in the order that it happens.
import { on } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import sqlite from 'node-sqlite3-wasm';
import { runApp } from 'tenon-di/node';
import { createContainer } from './container.js';
import { SERVER } from './keys.js';

async function order(url: string, user: string, quantity: number): Promise<string> {
  const response = await fetch(`${url}/orders`, {
    method: 'POST',
    headers: { 'x-user': user },
    body: JSON.stringify({ item: 'chisel', quantity }),
  });
  const { error = 'Created' } = (await response.json()) as { error?: string };
  return `${user} orders ${quantity}: ${response.status} ${error}`;
}

function print(heading: string, lines: readonly string[]): void {
  console.log([heading, ...lines].join('\n  ') + '\n');
}

async function runService(file: string): Promise<void> {
  const timeline: string[] = [];
  const disposed: string[] = [];
  const container = createContainer({ file, declinedUsers: ['user-2'] });
  container.on('dispose', ({ key, lifetime }) => disposed.push(`${key.name} (${lifetime})`));
  await runApp(container);

  const server = container.get(SERVER);
  server.on('close', () => timeline.push('the server has closed, and disposal goes on'));
  server.on('request', ({ headers }, response) => {
    timeline.push(`${headers['x-user']} has sent a request`);
    response.on('finish', () => timeline.push(`${headers['x-user']} gets ${response.statusCode}`));
  });

  const arrivals = on(server, 'request');
  const replies = [order(server.url, 'user-1', 2), order(server.url, 'user-2', 3)];
  await Promise.all(replies.map(() => arrivals.next()));
  timeline.push('the shutdown begins');
  // The demo plays the process manager too. This call of dispose() only waits for runApp's.
  process.emit('SIGTERM');
  await container.dispose();

  print('Two requests at once, with 10 chisels in stock:', await Promise.all(replies));
  if (process.argv.includes('--timeline')) print('A shutdown lets them finish:', timeline);
  print('Disposed, in this order:', disposed);
}

function readBack(file: string): void {
  const db = new sqlite.Database(file, { readOnly: true });
  const lines = (sql: string): string[] => db.all(sql).map(({ line }) => String(line));
  print('Read back from the SQLite file, after the shutdown:', [
    ...lines(`SELECT 'audit: ' || entry AS line FROM audit ORDER BY entry`),
    ...lines(
      `SELECT 'order: ' || user || ' has ' || quantity || ' x ' || item AS line FROM orders`,
    ),
    ...lines(`SELECT 'stock: ' || quantity || ' x ' || item AS line FROM stock`),
  ]);
  const attempts = lines('SELECT entry AS line FROM audit').length;
  const committed = lines('SELECT id AS line FROM orders').length;
  console.log(`${committed} committed, ${attempts - committed} rolled back.`);
  db.close();
}

const folder = mkdtempSync(join(tmpdir(), 'tenon-orders-'));
try {
  const file = join(folder, 'orders.sqlite');
  await runService(file);
  readBack(file);
} finally {
  rmSync(folder, { recursive: true });
}
