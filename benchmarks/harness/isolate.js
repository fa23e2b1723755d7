import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const CHILD = fileURLToPath(new URL('child.js', import.meta.url));
const TIMEOUT_MS = 60_000;

/** Calls an exported function in a fresh Node process. Arguments and result travel as JSON. */
export function callInOwnProcess(moduleUrl, exportName, ...args) {
  const call = JSON.stringify({ moduleUrl, exportName, args });
  const { status, stdout, stderr, error } = spawnSync(
    process.execPath,
    ['--expose-gc', CHILD, call],
    { encoding: 'utf8', timeout: TIMEOUT_MS, env: { ...process.env, NODE_ENV: 'production' } },
  );
  if (status !== 0) {
    throw new Error(
      `${exportName}(${JSON.stringify(args).slice(1, -1)}) failed:\n${error?.message ?? stderr}`,
    );
  }
  return JSON.parse(stdout);
}
