import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { PACKAGE_FOLDER } from '../libraries/built-package.js';
import { formatBytes } from '../report/format.js';

export async function bundleSize() {
  // From its own root, the package's name resolves through "exports" to dist.
  const tenon = await weigh("export { Container, Token, inject } from 'tenon-di';", PACKAGE_FOLDER);
  const token = await weigh("export { Token } from 'tenon-di';", PACKAGE_FOLDER);
  const inversify = await weigh(
    "export { Container, inject, injectable } from 'inversify';",
    fileURLToPath(new URL('..', import.meta.url)),
  );
  return [
    { label: 'tenon-di, minified', value: formatBytes(tenon.minified) },
    {
      label: 'tenon-di, minified and gzipped',
      value: formatBytes(tenon.gzipped),
      target: 'under 29 kB',
      met: tenon.gzipped < 29_000,
    },
    {
      label: 'tenon-di, only Token, minified and gzipped',
      value: formatBytes(token.gzipped),
      target: 'at most 2.5 kB',
      met: token.gzipped <= 2500,
    },
    { label: 'inversify, minified', value: formatBytes(inversify.minified) },
    { label: 'inversify, minified and gzipped', value: formatBytes(inversify.gzipped) },
  ];
}

async function weigh(contents, resolveDir) {
  const { build } = await import('esbuild');
  const { outputFiles } = await build({
    stdin: { contents, resolveDir },
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    target: 'es2022',
    // The repository's tsconfig.json leads to the source, and an application's does not.
    tsconfigRaw: {},
    write: false,
  });
  const minified = outputFiles[0].contents;
  return { minified: minified.length, gzipped: gzipSync(minified, { level: 9 }).length };
}
