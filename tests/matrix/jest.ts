import assert from 'node:assert/strict';
import suite from '../support/sample-suite/suite.cjs';
import { here, packedCheck, tool, versionOf, type Check } from './check.js';

function underJest(
  variant: string,
  spec: string,
  environment: string,
  flags: string[] = [],
): Check {
  return packedCheck(`Jest ${versionOf('jest')}, ${variant}`, (project) => {
    const config = {
      testMatch: [`<rootDir>/${spec}`],
      testEnvironment: tool(`jest-environment-${environment}`),
      cacheDirectory: project.path('.jest'),
      transform: {},
    };
    project.copy(here('../support/sample-suite'));
    project.write({ 'jest.config.json': JSON.stringify(config) });
    const report = project.node(...flags, tool('jest/bin/jest.js'), '--json', '--no-watchman');
    assert.equal(JSON.parse(report).numPassedTests, suite.size);
  });
}

/** The sample suite that tests/built runs under vitest and node:test. */
export const checks = [
  underJest('CommonJS', 'jest.spec.cjs', 'node'),
  underJest('ESM', 'jest.spec.js', 'node', ['--experimental-vm-modules']),
  underJest('CommonJS in jsdom', 'jest.spec.cjs', 'jsdom'),
  // Here Jest resolves packages as a browser would, although Node runs them.
  underJest('ESM in jsdom', 'jest.spec.js', 'jsdom', ['--experimental-vm-modules']),
];
