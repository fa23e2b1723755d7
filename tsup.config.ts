import { defineConfig } from 'tsup';

export const entries = {
  index: 'src/index.ts',
  testing: 'src/testing/index.ts',
  vitest: 'src/testing/vitest.ts',
  graph: 'src/graph/index.ts',
  express: 'src/integrations/express.ts',
  fastify: 'src/integrations/fastify.ts',
  hono: 'src/integrations/hono.ts',
  react: 'src/integrations/react/index.ts',
  otel: 'src/integrations/otel.ts',
};

export default defineConfig({
  entry: {
    ...entries,
    cli: 'src/cli/index.ts',
    'storage-node': 'src/context/storage-node.ts',
    'storage-none': 'src/context/storage-none.ts',
  },
  format: ['esm', 'cjs'],
  target: 'es2022',
  // One copy of the core per format, shared by every entry point.
  splitting: true,
  // Makes rollup write the CommonJS. The default rewrites each ?. and ?? into a slow helper call.
  treeshake: true,
  clean: true,
  removeNodeProtocol: false,
  // Left for the user's runtime or bundler to pick, through "imports" in package.json.
  external: ['#async-storage'],
  dts: {
    entry: entries,
    banner: '/// <reference lib="esnext.disposable" />',
    compilerOptions: { ignoreDeprecations: '6.0' },
  },
});
