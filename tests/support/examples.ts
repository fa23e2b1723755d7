import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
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

/** The path of a file that does not exist yet, in a folder that is removed after the test. */
export function scratchFile(name: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'tenon-example-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, name);
}
