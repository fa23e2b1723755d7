import { freshProcess } from './fresh-process.js';
import { injectedCall } from './injected-call.js';
import { ambientRequest, request } from './requests.js';
import { servedRequest } from './served-request.js';
import { startUp } from './start-up.js';
import { asyncTree, transientTree } from './trees.js';
import { warmGet, warmGetWhilePending } from './warm-get.js';

const WITHOUT_UNIT = { label: 'tenon-di without a unit', matches: ({ id }) => id === 'tenon' };
const INFERDI = { label: 'InferDI', matches: ({ module }) => module === 'inferdi' };
const BASELINE = { label: 'the baseline', matches: ({ role }) => role === 'baseline' };

const NEAR_BASELINE = { of: ['tenon'], speed: 0.75, rival: BASELINE };

/**
 * The workloads that libraries are compared on. `prepare(wire)` returns what `measure` takes; a
 * workload that a process can run only once has `timeOnce(library)` instead. `target`, which may be a list, gives the
 * least speed `of` some libraries, as a multiple of the fastest that `rival` matches. `supports`
 * leaves out libraries that lack a feature.
 */
export const workloads = [
  {
    id: 'served',
    title: 'A served request, with 32 in flight',
    note: "The others keep their scope in an AsyncLocalStorage. inversify's lasts for one getAsync; the other peers use async factories.",
    headline: true,
    target: [
      { of: ['tenon', 'tenon-listener'], speed: 1, rival: INFERDI },
      { of: ['tenon-unit'], speed: 1 / 1.2, rival: WITHOUT_UNIT },
    ],
    prepare: servedRequest,
  },
  {
    id: 'fresh',
    title: 'A fresh process: import, register 200, get the root',
    headline: true,
    target: { of: ['tenon'], speed: 0.33, rival: INFERDI },
    timeOnce: freshProcess,
  },
  {
    id: 'get',
    title: 'Warm get, rotating over 128 of 200 singletons',
    headline: true,
    target: NEAR_BASELINE,
    prepare: warmGet,
  },
  {
    id: 'get-pending',
    title: 'Warm get, while an async construction is pending',
    headline: true,
    target: { of: ['tenon'], speed: 0.5, rival: INFERDI },
    prepare: warmGetWhilePending,
  },
  {
    id: 'tree',
    title: 'A tree of 15 transients over singletons',
    headline: true,
    target: [NEAR_BASELINE, { of: ['tenon-nojit'], speed: 0.7, rival: INFERDI }],
    prepare: (wire) => transientTree(wire, 'class'),
  },
  {
    id: 'request',
    title: 'Open a scope, get 6 scoped services, await disposal',
    note: 'inversify and tsyringe use a per-get scope, with no disposal; InferDI disposes synchronously.',
    headline: true,
    target: NEAR_BASELINE,
    prepare: request,
  },
  {
    id: 'startup',
    title: 'New container, register 200 singletons, get the root',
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
