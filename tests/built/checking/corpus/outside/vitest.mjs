// As much of vitest as the programs' own tests use, over node:test, which starts far sooner.
import assert from 'node:assert/strict';
import { mock } from 'node:test';

export { afterEach, beforeEach, describe, it, test } from 'node:test';

export const vi = { fn: (implementation) => mock.fn(implementation) };

export const expect = (actual) => ({
  toBe: (expected) => assert.equal(actual, expected),
  toEqual: (expected) => assert.deepEqual(actual, expected),
  toContain: (part) => assert.ok(actual.includes(part)),
  toThrow: () => assert.throws(actual),
  toHaveBeenCalled: () => assert.ok(actual.mock.callCount() > 0),
});
