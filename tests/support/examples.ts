import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { root, type Result } from './packed.js';

/** Runs a TypeScript file of docs/examples against dist. One that never exits is an error. */
export function runExample(
  file: string,
  args: readonly string[] = [],
  env?: Record<string, string>,
): Result {
  const { status, stdout, stderr, error } = spawnSync(
    process.execPath,
    ['--import', 'tsx', `docs/examples/${file}`, ...args],
    { cwd: root, env: { ...process.env, ...env }, encoding: 'utf8', timeout: 120_000 },
  );
  if (error) throw error;
  return { status, stdout, stderr };
}

/** Starts a TypeScript file of docs/examples, which is killed if it outlives the test. */
export function startExample(file: string, env?: Record<string, string>) {
  const child = spawn(process.execPath, ['--import', 'tsx', `docs/examples/${file}`], {
    cwd: root,
    env: { ...process.env, ...env },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const ended = Promise.all([once(child, 'exit'), text(child.stderr)]).then(
    ([[status], stderr]) => ({ status, stderr }),
  );
  async function nextLine(): Promise<string> {
    const { done, value } = await lines.next();
    if (done) throw new Error(`${file} has ended:\n${(await ended).stderr}`);
    return value;
  }
  return { child, nextLine, ended };
}

/** The path of a file that does not exist yet, in a folder that is removed after the test. */
export function scratchFile(name: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'tenon-example-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, name);
}
