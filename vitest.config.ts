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

/** Tests in tests/built run other processes on dist, so the mode here does not reach them. */
const onSource = (name: string, setup: string) => ({
  resolve: { alias },
  test: {
    name,
    include: ['tests/**/*.test.{ts,tsx}'],
    exclude: ['tests/built/**', 'tests/matrix/**', ...generated],
    setupFiles: [setup],
    execArgv: ['--expose-gc'],
    testTimeout: 30_000,
  },
});

export default defineConfig({
  test: {
    projects: [
      onSource('interpreted', 'tests/support/never-compile.ts'),
      onSource('compiled', 'tests/support/force-compile.ts'),
      {
        test: {
          name: 'built',
          include: ['tests/built/**/*.test.ts'],
          exclude: generated,
          testTimeout: 180_000,
        },
      },
    ],
  },
});
