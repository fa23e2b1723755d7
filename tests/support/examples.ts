import { spawnSync } from 'node:child_process';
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
