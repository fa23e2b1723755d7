import { defineConfig } from 'tsup';

const publicEntries = {
  index: 'src/index.ts',
  testing: 'src/testing/index.ts',
};

export default defineConfig({
  entry: {
    ...publicEntries,
    'storage-node': 'src/context/storage-node.ts',
    'storage-none': 'src/context/storage-none.ts',
  },
  format: ['esm', 'cjs'],
  target: 'es2022',
  // One copy of the core per format, shared by every entry point.
  splitting: true,
  clean: true,
  removeNodeProtocol: false,
  // Left for the user's runtime or bundler to pick, through "imports" in package.json.
  external: ['#async-storage'],
  dts: {
    entry: publicEntries,
    banner: '/// <reference lib="esnext.disposable" />',
    compilerOptions: { ignoreDeprecations: '6.0' },
  },
});
