import { bundleSize } from './bundle-size.js';
import { heapOverRequests, memoryPerProvider } from './memory.js';
import { promotionPerRequest } from './promotion.js';
import { getAtScale, startUpAtScale, validateAtScale } from './scale.js';
import { sweep } from './sweep.js';
import { typeCheckTime } from './type-check.js';

/**
 * Measurements of tenon-di alone. `measure(timing)` returns rows of `{ label, value }`, with
 * `target` and `met` on those that are judged.
 */
export const budgets = [
  { id: 'scale-get', title: 'Warm get of 64 singletons, by container size', measure: getAtScale },
  { id: 'scale-startup', title: 'Register everything and get the root', measure: startUpAtScale },
  { id: 'scale-validate', title: 'The first validate() of a container', measure: validateAtScale },
  {
    id: 'sweep',
    title:
      'Each operation, 10,000 times: time per call, that over the time at 1,000, and bytes kept',
    measure: sweep,
  },
  { id: 'memory', title: 'Heap per provider, its token included', measure: memoryPerProvider },
  { id: 'heap', title: 'Heap growth over a million requests', measure: heapOverRequests },
  {
    id: 'promotion',
    title: 'Moved to the old heap by each served request',
    measure: promotionPerRequest,
  },
  { id: 'bundle', title: 'Container, Token and inject for a browser', measure: bundleSize },
  { id: 'types', title: 'Type-checking registrations in one file', measure: typeCheckTime },
];
