import { readFileSync, writeFileSync } from 'node:fs';
import { defineConfig } from 'tsup';
import { entries } from './rollup.config.js';

// A class exported as a type comes out as a value, which would compile and then fail to load.
// The declarations are written by a worker that tsup has no hook for.
function exportScopeAsType(): void {
  for (const path of ['dist/index.d.ts', 'dist/index.d.cts']) {
    writeFileSync(path, readFileSync(path, 'utf8').replace(/(?<=[{,] )\w+ as Scope\b/g, 'type $&'));
  }
}

/** Writes the declarations. Rollup writes the code. */
export default defineConfig(() => {
  process.once('beforeExit', exportScopeAsType);
  return {
    entry: entries,
    format: ['esm', 'cjs'],
    dts: {
      only: true,
      banner: '/// <reference lib="esnext.disposable" />',
      compilerOptions: { ignoreDeprecations: '6.0' },
    },
  };
});
