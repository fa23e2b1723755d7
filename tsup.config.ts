import { mkdirSync, writeFileSync } from 'node:fs';
import { defineConfig } from 'tsup';
import { entries } from './rollup.config.js';

/**
 * tsup declares every exported class as a value, even one that src/index.ts exports as a type.
 * Importing such a class would compile and then fail to load. So tsup's bundle of the main entry
 * point is named `main`, and `index` passes it on with these classes as types.
 */
const TYPE_ONLY_CLASSES = ['Scope'];

function writeIndex(declarationExtension: string, codeExtension: string): void {
  const main = `'./main.${codeExtension}'`;
  mkdirSync('dist', { recursive: true });
  writeFileSync(
    `dist/index.${declarationExtension}`,
    `export * from ${main};\nexport type { ${TYPE_ONLY_CLASSES.join(', ')} } from ${main};\n`,
  );
}

/**
 * Bundles the declarations that `tsc` has written to .declarations. Given the source instead, tsup
 * would compile it again for each entry point. Rollup builds the code.
 */
export default defineConfig(() => {
  writeIndex('d.ts', 'js');
  writeIndex('d.cts', 'cjs');
  return {
    entry: Object.fromEntries(
      Object.entries(entries).map(([name, source]) => [
        name === 'index' ? 'main' : name,
        source.replace(/^src\/(.*)\.ts$/, '.declarations/$1.d.ts'),
      ]),
    ),
    format: ['esm', 'cjs'],
    dts: {
      only: true,
      banner: '/// <reference lib="esnext.disposable" />',
      compilerOptions: { ignoreDeprecations: '6.0' },
    },
  };
});
