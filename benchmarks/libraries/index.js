import { findTenon } from './built-package.js';

/**
 * Every library and mode that is measured. Each module exports `wire(graph, options)`, which does
 * what an application does as its modules load (classes, tokens, decorators) and returns:
 *
 * - `services`: the graph's classes, from `defineServices`;
 * - `keyOf(service)`, `build()` for a new container with all registered, and `get(container, key)`;
 * - `getAsync(container, key)`, where `get` cannot return a promise;
 * - `scopes`: `{ open(container), get(scope, key), close(scope) }`, where it has scope objects;
 * - `scopesEachGet`: true where it treats one `get` as a scope, with nothing to open or close;
 * - `requests`: like `scopes`, for the served request: `open` also takes the user, `get` returns a
 *   promise, and `close` disposes the transaction;
 * - `runInScope(container, fn)`, `inject(container, keys, fn)` and `serve(container, key, handle)`,
 *   where they are built in.
 *
 * The options are the entry's `mode`, plus `classKeys`, `oneGetPerScope` and `currentRequest` from
 * the workload. An entry with `only` runs on that workload alone.
 */
export const libraries = [
  { id: 'hand', label: 'by hand', role: 'limit', module: 'hand' },
  { id: 'tenon', label: 'tenon-di', role: 'subject', module: 'tenon' },
  {
    id: 'tenon-listener',
    label: "tenon-di, 'error' listener",
    role: 'subject',
    module: 'tenon',
    mode: { listens: true },
    only: 'served',
  },
  {
    id: 'tenon-unit',
    label: 'tenon-di, a unit in the request',
    role: 'subject',
    module: 'tenon',
    mode: { inUnit: true },
    only: 'served',
  },
  {
    id: 'tenon-nojit',
    label: 'tenon-di, jit: false',
    role: 'subject',
    module: 'tenon',
    mode: { containerOptions: { jit: false } },
  },
  {
    id: 'tenon-cjs',
    label: 'tenon-di, CommonJS',
    role: 'subject',
    module: 'tenon',
    mode: { format: 'cjs' },
  },
  { id: 'inferdi', label: 'InferDI', role: 'peer', module: 'inferdi', mode: { strict: true } },
  {
    id: 'inferdi-unchecked',
    label: 'InferDI, strict: false',
    role: 'peer',
    module: 'inferdi',
    mode: { strict: false },
  },
  {
    id: 'inversify',
    label: 'inversify',
    role: 'peer',
    module: 'inversify',
    mode: { jitless: true },
  },
  {
    id: 'inversify-jit',
    label: 'inversify, jitless: false',
    role: 'peer',
    module: 'inversify',
    mode: { jitless: false },
  },
  {
    id: 'awilix-classic',
    label: 'awilix, CLASSIC',
    role: 'peer',
    module: 'awilix',
    mode: { injectionMode: 'CLASSIC' },
  },
  {
    id: 'awilix-proxy',
    label: 'awilix, PROXY',
    role: 'peer',
    module: 'awilix',
    mode: { injectionMode: 'PROXY' },
  },
  { id: 'tsyringe', label: 'tsyringe', role: 'peer', module: 'tsyringe' },
  { id: 'typed-inject', label: 'typed-inject', role: 'peer', module: 'typed-inject' },
];

/** Another build of tenon-di: `folder` holds its package.json and dist. */
export function baselineIn(folder) {
  return { id: 'baseline', label: 'baseline', role: 'baseline', module: 'tenon', mode: { folder } };
}

/** Loads one library, and no other, and returns its `wire` with the mode applied. */
export async function loadLibrary({ module, mode }) {
  const { wire } = await import(`./${module}.js`);
  return (graph, options) => wire(graph, { ...mode, ...options });
}

/** What an application imports in order to use each library. */
const PACKAGES = {
  hand: [],
  inferdi: ['@inferdi/inferdi'],
  inversify: ['reflect-metadata', 'inversify'],
  awilix: ['awilix'],
  tsyringe: ['reflect-metadata', 'tsyringe'],
  'typed-inject': ['typed-inject'],
};

/** Finds a library's packages on disk, and returns a function that imports them. */
export function findPackages({ module, mode }) {
  if (module === 'tenon') return findTenon(mode?.format, mode?.folder);
  const urls = PACKAGES[module].map((name) => import.meta.resolve(name));
  return async () => {
    for (const url of urls) await import(url);
  };
}
