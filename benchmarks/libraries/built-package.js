import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const PACKAGE_FOLDER = fileURLToPath(new URL('../..', import.meta.url));

/** What has been loaded, by format and folder. */
const loaded = new Map();

/** Finds tenon-di as it is published, in the dist of `folder`, and returns a function that loads it. */
export function findTenon(format = 'esm', folder = PACKAGE_FOLDER) {
  const load = format === 'esm' ? findEsm(folder) : findCommonJs(folder);
  return async () => {
    loaded.set(format + folder, await load());
    return loaded.get(format + folder);
  };
}

function findEsm(folder) {
  const url = import.meta.resolve(pathToFileURL(join(folder, 'dist/index.js')).href);
  return () => import(url);
}

function findCommonJs(folder) {
  const require = createRequire(import.meta.url);
  const file = require.resolve(join(folder, 'dist/index.cjs'));
  return () => require(file);
}

/** Loads it unless that is done. A second import would be timed with the wiring, and no peer has one. */
export const loadTenon = async (format = 'esm', folder = PACKAGE_FOLDER) =>
  loaded.get(format + folder) ?? findTenon(format, folder)();
