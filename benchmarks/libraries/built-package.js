import { createRequire } from 'node:module';

/** Loads tenon-di as it is published, from dist. */
export async function loadTenon(format = 'esm') {
  return format === 'cjs'
    ? createRequire(import.meta.url)('../../dist/index.cjs')
    : import('../../dist/index.js');
}
