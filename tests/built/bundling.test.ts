import { build, type BuildOptions } from 'esbuild';
import { afterAll, describe, expect, test } from 'vitest';
import { installPacked } from '../support/packed.js';

const project = installPacked();
afterAll(() => project.remove());

/** Bundles `contents`. What it imports from outside the package is listed, not bundled. */
async function bundle(contents: string, options: BuildOptions) {
  const { outputFiles, metafile } = await build({
    stdin: { contents, resolveDir: project.dir },
    bundle: true,
    format: 'esm',
    external: ['node:*', 'react', '@opentelemetry/api'],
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
