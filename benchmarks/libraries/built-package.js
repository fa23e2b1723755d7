import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const PACKAGE_FOLDER = fileURLToPath(new URL('../..', import.meta.url));

/** Finds tenon-di as it is published, in the dist of `folder`, and returns a function that loads it. */
export function findTenon(format = 'esm', folder = PACKAGE_FOLDER) {
  if (format === 'esm') {
    const url = import.meta.resolve(pathToFileURL(join(folder, 'dist/index.js')).href);
    return () => import(url);
  }
  const require = createRequire(import.meta.url);
  const file = require.resolve(join(folder, 'dist/index.cjs'));
  return () => require(file);
}

export const loadTenon = async (format, folder) => findTenon(format, folder)();
