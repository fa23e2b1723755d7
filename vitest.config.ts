import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { entries } from './rollup.config.js';

const file = (path: string) => fileURLToPath(new URL(path, import.meta.url));

// Tests import the package by name, and get its source.
export const alias = [
  { find: '#async-storage', replacement: file('src/context/storage-node.ts') },
  { find: '#compiler', replacement: file('src/compile/compiler.ts') },
  ...Object.entries(entries).map(([name, path]) => ({
    find: new RegExp(name === 'index' ? '^tenon-di$' : `^tenon-di/${name}$`),
    replacement: file(path),
  })),
];

const generated = ['**/node_modules/**', '**/.next/**', '**/dist/**'];

/**
 * The tests of the engine are many and short, so they share processes, and vitest.setup.ts gives
 * each file a new copy of the package. A test that mocks a module or imports reflect-metadata would
 * affect the files after it, and belongs in another folder.
 */
const engine = [
  'tests/{compiler,composing,decorators,disposal,injection,keys,providers,resolving,scopes,starting,testing}/**/*.test.ts',
];

/**
 * These do not run a second time with compilation forced, except in `npm run test:release`. They
 * choose the mode themselves, or never reach the compiler, or test code that is the same in both.
 */
const runOnce = process.env.TENON_RELEASE
  ? []
  : [
      'tests/compiler/{first-build,hot-graphs,waiting}.test.ts',
      'tests/model/model.test.ts',
      'tests/{graph,integrations,migrate,node}/**',
      'tests/production/{draining,starting}.test.ts',
    ];

function onSource(name: string, { isolate, compile }: { isolate: boolean; compile: boolean }) {
  return {
    resolve: { alias },
    test: {
      name,
      isolate,
      include: isolate ? ['tests/**/*.test.{ts,tsx}'] : engine,
      exclude: [
        'tests/{built,matrix}/**',
        ...generated,
        ...(isolate ? engine : []),
        ...(compile ? runOnce : []),
      ],
      setupFiles: [
        ...(isolate ? [] : ['vitest.setup.ts']),
        compile ? 'tests/support/force-compile.ts' : 'tests/support/never-compile.ts',
      ],
      execArgv: ['--expose-gc'],
      testTimeout: 30_000,
    },
  };
}

export default defineConfig({
  test: {
    // By default vitest leaves one core idle, which is half of a small CI machine.
    maxWorkers: '100%',
    projects: [
      onSource('interpreted', { isolate: false, compile: false }),
      onSource('compiled', { isolate: false, compile: true }),
      onSource('isolated', { isolate: true, compile: false }),
      onSource('isolated-compiled', { isolate: true, compile: true }),
      // These run other processes on dist, so the mode here does not reach them.
      {
        test: {
          name: 'built',
          include: ['tests/built/**/*.test.ts'],
          exclude: generated,
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
    ],
  },
});
