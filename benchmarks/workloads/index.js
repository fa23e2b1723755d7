import { injectedCall } from './injected-call.js';
import { ambientRequest, request } from './requests.js';
import { startUp } from './start-up.js';
import { asyncTree, transientTree } from './trees.js';
import { warmGet } from './warm-get.js';

/**
 * The workloads that libraries are compared on. `prepare(wire)` returns what `measure` takes.
 * `targets` gives, by library, the least speed that counts as met, as a multiple of the fastest
 * peer's. `supports` leaves out libraries that lack a feature.
 */
export const workloads = [
  {
    id: 'get',
    title: 'Warm get, rotating over 128 of 200 singletons',
    headline: true,
    targets: { tenon: 2 },
    prepare: (wire) => warmGet(wire),
  },
  {
    id: 'tree',
    title: 'A tree of 15 transients over singletons',
    headline: true,
    targets: { tenon: 4, 'tenon-nojit': 1 },
    prepare: (wire) => transientTree(wire, 'class'),
  },
  {
    id: 'request',
    title: 'Open a scope, get 6 scoped services, await disposal',
    note: 'inversify and tsyringe use a per-get scope, with no disposal; InferDI disposes synchronously.',
    headline: true,
    targets: { tenon: 2 },
    prepare: request,
  },
  {
    id: 'startup',
    title: 'New container, register 200 singletons, get the root',
    headline: true,
    targets: { tenon: 1 },
    prepare: startUp,
  },
  {
    id: 'get-classes',
    title: 'Warm get, with classes as keys',
    supports: ({ module }) => ['hand', 'tenon', 'inversify', 'tsyringe'].includes(module),
    prepare: (wire) => warmGet(wire, { classKeys: true }),
  },
  {
    id: 'tree-factories',
    title: 'The tree of 15 transients, from factories',
    prepare: (wire) => transientTree(wire, 'factory'),
  },
  {
    id: 'inject',
    title: 'Call a function with 3 injected singletons',
    note: 'The peers look the three up in a wrapper function, at each call.',
    prepare: injectedCall,
  },
  {
    id: 'ambient',
    title: 'A request in an ambient scope',
    note: 'The peers keep their scope object in an AsyncLocalStorage.',
    supports: ({ module }) => module !== 'inversify',
    prepare: ambientRequest,
  },
  {
    id: 'async',
    title: 'A tree of 7 async transient factories',
    note: 'tenon-di and inversify await dependencies; with the others, each factory awaits its own.',
    prepare: asyncTree,
  },
];
