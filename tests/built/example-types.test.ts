import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { root } from '../support/packed.js';

test('the examples type-check strictly against the built declarations', () => {
  const args = ['node_modules/typescript/bin/tsc', '-p', 'docs/examples'];
  const { status, stdout } = spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8' });
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
});
