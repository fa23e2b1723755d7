import { afterAll, expect, test } from 'vitest';
import { installPacked } from '../support/packed.js';
import suite from '../support/sample-suite/suite.cjs';

// The same suite runs under Jest in tests/matrix.
const project = installPacked(['vitest']).copy(new URL('../support/sample-suite', import.meta.url));
afterAll(() => project.remove());

test('the sample suite passes under node:test', () => {
  const report = project.node('--test', '--test-reporter=tap', 'node.spec.js');
  expect(report).toContain(`# pass ${suite.size}\n`);
});

test('the sample suite and the container fixture pass under vitest', () => {
  const vitest = 'node_modules/vitest/vitest.mjs';
  const report = project.node(vitest, 'run', 'vitest.spec.js', '--no-cache');
  expect(report).toMatch(new RegExp(`Tests +${suite.size + 1} passed \\(`));
});
