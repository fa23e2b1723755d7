/**
 * Every library and mode that is measured. Each module exports `wire(graph, options)`, which does
 * what an application does as its modules load (classes, tokens, decorators) and returns:
 *
 * - `services`: the graph's classes, from `defineServices`;
 * - `keyOf(service)`, `build()` for a new container with all registered, and `get(container, key)`;
 * - `getAsync(container, key)`, where `get` cannot return a promise;
 * - `scopes`: `{ open(container), get(scope, key), close(scope) }`, where it has scope objects;
 * - `scopesEachGet`: true where it treats one `get` as a scope, with nothing to open or close;
 * - `runInScope(container, fn)` and `inject(container, keys, fn)`, where they are built in.
 *
 * The options are the entry's `mode`, plus `classKeys` and `oneGetPerScope` from the workload.
 */
export const libraries = [
  { id: 'hand', label: 'by hand', role: 'limit', module: 'hand' },
  { id: 'tenon', label: 'tenon-di', role: 'subject', module: 'tenon' },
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

/** Loads one library, and no other, and returns its `wire` with the mode applied. */
export async function loadLibrary(id) {
  const { module, mode } = libraries.find((library) => library.id === id);
  const { wire } = await import(`./${module}.js`);
  return (graph, options) => wire(graph, { ...mode, ...options });
}
