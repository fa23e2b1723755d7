import { existsSync, readFileSync, rmSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { transform } from 'esbuild';

// Builds the code, and tsup builds the declarations. When tsup builds the code as well, it renames
// classes and splits the core into more files, which slows the start of a process by over a tenth.

/** The entry points that users import. */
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
  node: 'src/node/index.ts',
};

/** Compiles each source file on its own. */
const typescript = {
  name: 'typescript',
  buildStart: () => rmSync('dist', { recursive: true, force: true }),
  resolveId(path, importer) {
    const file = importer && resolve(dirname(importer), path.replace(/\.js$/, '.ts'));
    return file && existsSync(file) ? file : null;
  },
  async transform(code) {
    const tsconfigRaw = readFileSync('tsconfig.json', 'utf8');
    return (await transform(code, { loader: 'ts', target: 'es2022', tsconfigRaw })).code;
  },
};

/** Each file costs a fresh process about a millisecond, so the core is one, for all entry points. */
const CORE =
  /\/src\/(context\/(?!storage-)|compile\/engine|(errors|keys|lifecycle|providers|registry|resolve|overrides|start|container|injection)\/)/;

/** `Token` and all that it imports. */
function tokenModules(getModuleInfo) {
  const files = new Set([resolve('src/keys/token.ts')]);
  for (const file of files) getModuleInfo(file).importedIds.forEach((each) => files.add(each));
  return files;
}

/** Tokens have a file apart, so that a browser bundle that only names keys leaves the core out. */
function chunkOf(file, { getModuleInfo }) {
  if (tokenModules(getModuleInfo).has(file)) return 'token';
  return CORE.test(file.replaceAll('\\', '/')) ? 'core' : undefined;
}

const output = (format, extension) => ({
  format,
  dir: 'dist',
  entryFileNames: `[name].${extension}`,
  chunkFileNames: `shared-[name].${extension}`,
  manualChunks: chunkOf,
  hoistTransitiveImports: false,
  interop: 'auto',
  exports: 'named',
  // Rollup drops directives.
  banner: ({ name, isEntry }) => (isEntry && name === 'react' ? `'use client';` : ''),
});

export default {
  input: {
    ...entries,
    cli: 'src/cli/index.ts',
    // The user's runtime or bundler picks among these, through "imports" in package.json.
    compiler: 'src/compile/compiler.ts',
    'compiler-none': 'src/compile/compiler-none.ts',
    'storage-node': 'src/context/storage-node.ts',
    'storage-none': 'src/context/storage-none.ts',
  },
  external: (path, importer) => !!importer && /^[^./]/.test(path) && !existsSync(path),
  plugins: [typescript],
  output: [output('esm', 'js'), output('cjs', 'cjs')],
  onwarn: (warning, warn) => warning.code === 'MODULE_LEVEL_DIRECTIVE' || warn(warning),
};
