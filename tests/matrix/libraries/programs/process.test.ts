// The multi-tenant example as a process. Its own tests run it inside the test's process.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test, vi } from 'vitest';

function launch(settings) {
  const env = { ...process.env, PORT: '0', QUEUE_NAME: 'process', ...settings };
  const child = spawn(process.execPath, ['--import', 'tsx', 'tenants/main.ts'], { env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = [];
  createInterface({ input: child.stdout }).on('line', (line) => lines.push(JSON.parse(line)));
  const errors = child.stderr.toArray().then((chunks) => chunks.join(''));
  const logged = (start) =>
    vi.waitUntil(() => lines.find(({ msg }) => msg.startsWith(start)), 20_000);
  return { child, logged, errors, closed: once(child, 'close') };
}

test("a job logs its request's id, and SIGTERM ends the process cleanly", async () => {
  const { child, logged, errors, closed } = launch();
  const origin = (await logged('Server listening')).msg.split(' ').at(-1);
  await logged('sweep done');

  const response = await fetch(`${origin}/trpc/placeOrder`, {
    method: 'POST',
    headers: { 'x-tenant': 'north', 'content-type': 'application/json' },
    body: '"tea"',
  });
  expect(response.status).toBe(200);
  const { requestId } = await logged('order placed');
  expect(await logged('mail sent')).toMatchObject({ tenant: 'north', requestId });

  child.kill('SIGTERM');
  expect([await closed, await errors]).toEqual([[0, null], '']);
});

test('a database that refuses the service fails the start', async () => {
  const { errors, closed } = launch({ DATABASE_URL: `${process.env.DATABASE_URL}_missing` });

  expect(await closed).toEqual([1, null]);
  expect(await errors).toContain('"postgres_missing" does not exist');
});
