import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineConfig } from 'tsup';

export const entries = {
  index: 'src/index.ts',
  testing: 'src/testing/index.ts',
  vitest: 'src/testing/vitest.ts',
  graph: 'src/graph/index.ts',
  express: 'src/integrations/express.ts',
  fastify: 'src/integrations/fastify.ts',
  hono: 'src/integrations/hono.ts',
  http: 'src/integrations/node-http.ts',
  koa: 'src/integrations/koa.ts',
  fetch: 'src/integrations/fetch.ts',
  adapter: 'src/integrations/adapter.ts',
  next: 'src/integrations/next/index.ts',
  eslint: 'src/eslint/index.ts',
  react: 'src/integrations/react/index.ts',
  otel: 'src/integrations/otel.ts',
};

/** What the bundlers lose on the way: the files affected, and how to put it back. */
const REPAIRS: [files: RegExp, repair: (code: string) => string][] = [
  // esbuild renames a class that mentions itself. Its own cure, keepNames, slows every closure.
  [
    /\.c?js$/,
    (code) =>
      [...code.matchAll(/^var (\w+) = class _\1\b/gm)].reduce(
        (text, [, name]) => text.replace(new RegExp(`\\b_${name}\\b`, 'g'), name),
        code,
      ),
  ],
  // rollup drops directives.
  [/^react\.c?js$/, (code) => code.replace(/^('use client';\n)?/, `'use client';\n`)],
  // A class exported as a type comes out as a value, which would compile and then fail to load.
  [/^index\.d\.c?ts$/, (code) => code.replace(/(?<=[{,] )\w+ as Scope\b/g, 'type $&')],
];

function repairOutput(folder: string): void {
  for (const name of readdirSync(folder)) {
    for (const [files, repair] of REPAIRS) {
      const path = join(folder, name);
      if (files.test(name)) writeFileSync(path, repair(readFileSync(path, 'utf8')));
    }
  }
}

export default defineConfig(({ outDir = 'dist' }) => ({
  entry: {
    ...entries,
    cli: 'src/cli/index.ts',
    compiler: 'src/compile/compiler.ts',
    'compiler-none': 'src/compile/compiler-none.ts',
    'storage-node': 'src/context/storage-node.ts',
    'storage-none': 'src/context/storage-none.ts',
  },
  format: ['esm', 'cjs'],
  target: 'es2022',
  // One copy of the core per format, shared by every entry point.
  splitting: true,
  // Makes rollup write the CommonJS, which leaves ?. and ?? as they are.
  treeshake: true,
  clean: true,
  removeNodeProtocol: false,
  // Left for the user's runtime or bundler to pick, through "imports" in package.json.
  external: ['#async-storage', '#compiler'],
  dts: {
    entry: entries,
    banner: '/// <reference lib="esnext.disposable" />',
    compilerOptions: { ignoreDeprecations: '6.0' },
  },
  // The declarations are written later, by a worker that tsup has no hook for.
  onSuccess: async () => void process.once('beforeExit', () => repairOutput(outDir)),
}));
