// Paths are relative to the repository's root, where Stryker is run.
export default {
  mutate: ['src/{lifecycle,registry,resolve,overrides,start,compile}/*.ts'],
  ignorePatterns: ['/benchmarks', '/dist', '/docs', '/tests/matrix', '/tests/mutation'],
  disableTypeChecks: false,

  plugins: ['./tests/mutation/runner.js'],
  testRunner: 'in-process',
  coverageAnalysis: 'perTest',
  // The first run counts coverage, and is three times slower than a mutant's.
  timeoutFactor: 0.75,
  concurrency: '100%',
  // A mutant may allocate without end, or leave work running that slows the mutants after it.
  maxTestRunnerReuse: 500,
  testRunnerNodeArgs: ['--expose-gc', '--max-old-space-size=1024', '--max-semi-space-size=32'],

  incremental: true,
  incrementalFile: 'tests/mutation/reports/incremental.json',
  reporters: ['progress', 'clear-text', 'html'],
  clearTextReporter: { reportTests: false, reportMutants: false },
  htmlReporter: { fileName: 'tests/mutation/reports/index.html' },
  thresholds: { high: 90, low: 90, break: 90 },
};
