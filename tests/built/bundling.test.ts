import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { build, type BuildOptions } from 'esbuild';
import { afterAll, describe, expect, test } from 'vitest';
import { entryPoints, needPeers } from '../support/manifest.js';
import { installPacked } from '../support/packed.js';

const project = installPacked();
afterAll(() => project.remove());

const applicationEntries = entryPoints.filter((entry) => entry !== 'tenon-di/eslint');
const GENERATES_CODE = /\b(Function|eval)\(/;

/** Bundles `contents`. What it imports from outside the package is listed, not bundled. */
async function bundle(contents: string, options: BuildOptions) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: project.dir },
    bundle: true,
    format: 'esm',
    external: ['node:*', 'react', '@opentelemetry/api', 'next'],
    logLevel: 'silent',
    ...options,
    write: false,
    metafile: true,
  });
  const imports = Object.values(metafile.outputs).flatMap((output) => output.imports);
  return { code: outputFiles[0]!.text, imports: [...new Set(imports.map(({ path }) => path))] };
}

describe.each([
  ['import', (entry: string) => `export * from '${entry}';`],
  ['require', (entry: string) => `export default require('${entry}');`],
])('by %s', (_, load) => {
  test.each(['tenon-di', 'tenon-di/testing', 'tenon-di/graph', 'tenon-di/hono'])(
    'a browser bundle of %s imports nothing',
    async (entry) => {
      expect((await bundle(load(entry), { platform: 'browser' })).imports).toEqual([]);
    },
  );

  test.each([
    ['tenon-di/react', 'react'],
    ['tenon-di/otel', '@opentelemetry/api'],
  ])('a browser bundle of %s imports only %s', async (entry, peer) => {
    expect((await bundle(load(entry), { platform: 'browser' })).imports).toEqual([peer]);
  });

  test('tenon-di/testing imports no test runner', async () => {
    const { imports } = await bundle(load('tenon-di/testing'), { platform: 'node' });
    expect(imports).toEqual(['node:async_hooks']);
  });

  test('a Workers bundle has async context', async () => {
    const { imports } = await bundle(load('tenon-di'), { conditions: ['workerd', 'worker'] });
    expect(imports).toEqual(['node:async_hooks']);
  });

  test.each([[['browser']], [['workerd']], [['edge-light']], [['edge-light', 'node']], [[]]])(
    'a bundle under the conditions %j generates no code',
    async (conditions) => {
      const files = applicationEntries.map((entry, i) => [`entry${i}.js`, load(entry)] as const);
      project.write(Object.fromEntries(files));
      const all = files.map(([file], i) => `export * as e${i} from './${file}';`).join('');
      const { code } = await bundle(all, { platform: 'neutral', conditions, minify: true });
      expect(code.match(GENERATES_CODE)).toBeNull();
    },
  );

  test('a bundle for Node does generate code', async () => {
    expect((await bundle(load('tenon-di'), { platform: 'node' })).code).toMatch(GENERATES_CODE);
  });
});

test.each([[undefined], [['production', 'module']]])(
  'an ESM bundle that requires the package runs on Node, under the conditions %j',
  async (conditions) => {
    const others = applicationEntries.filter((entry) => !needPeers.includes(entry));
    const { code } = await bundle(
      `globalThis.loaded = [${others.map((entry) => `require('${entry}')`)}];
      const container = new (require('tenon-di').Container)();
      container.runInScope(async (scope) => {
        await null;
        console.log(container.currentScope === scope);
      });`,
      { platform: 'node', conditions },
    );
    expect(project.write({ 'required.js': code }).node('required.js')).toBe('true\n');
  },
);

test.each([
  [false, /Path: \w{1,2} -> payments/],
  [true, /Path: Checkout -> payments/],
])('minified with keepNames %s, a message has %s', async (keepNames, path) => {
  const source = readFileSync(new URL('../support/missing-provider.js', import.meta.url), 'utf8');
  const { code } = await bundle(source, { platform: 'browser', minify: true, keepNames });
  const printed = project.write({ 'names.js': code }).node('names.js');
  expect(printed).toMatch(/^MISSING_PROVIDER/);
  expect(printed).toMatch(path);
});

test('a browser bundle that imports only Token leaves the container out', async () => {
  const { code } = await bundle(
    `import { Token } from 'tenon-di'; console.log(Token.scoped('user').lifetime);`,
    { platform: 'browser', minify: true },
  );
  expect(project.write({ 'token.js': code }).node('token.js')).toBe('scoped\n');
  expect(gzipSync(code).length).toBeLessThanOrEqual(2500);
});

test('a minified, tree-shaken bundle keeps error names, instanceof and `using`', async () => {
  const { code } = await bundle(
    `import { Container, DIError, Token } from 'tenon-di';
    const DB = Token.singleton('db');
    {
      await using container = new Container();
      container.register(DB, { useFactory: () => 'db', dispose: () => console.log('closed') });
      container.get(DB);
      try {
        container.get(new Token('absent'));
      } catch (error) {
        console.log(error.name, error instanceof DIError);
      }
    }`,
    { platform: 'browser', target: 'es2022', minify: true },
  );
  expect(project.write({ 'bundle.js': code }).node('bundle.js')).toBe(
    'ResolutionError true\nclosed\n',
  );
});
