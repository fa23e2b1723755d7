import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { formatBytes } from '../report/format.js';

const MAX_GZIPPED_BYTES = 10_000;

export async function bundleSize() {
  const { build } = await import('esbuild');
  const { outputFiles } = await build({
    stdin: {
      contents: "export { Container, Token, inject } from 'tenon-di';",
      // From its own root, the package's name resolves through "exports" to dist.
      resolveDir: fileURLToPath(new URL('../..', import.meta.url)),
    },
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    target: 'es2022',
    write: false,
  });
  const minified = outputFiles[0].contents;
  const gzipped = gzipSync(minified, { level: 9 });
  return [
    { label: 'Minified', value: formatBytes(minified.length) },
    {
      label: 'Minified and gzipped',
      value: formatBytes(gzipped.length),
      target: `at most ${formatBytes(MAX_GZIPPED_BYTES)}`,
      met: gzipped.length <= MAX_GZIPPED_BYTES,
    },
  ];
}
