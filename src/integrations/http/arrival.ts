import type { ServerResponse } from 'node:http';
import { markChain, markOfChain } from '../../container/seam.js';
import { hiddenField } from '../../context/hidden-field.js';
import { shared } from '../../context/state.js';

/** A request that a node:http server has received. Its response is kept until it reaches an adapter. */
type Arrival = { response: ServerResponse | undefined };

/**
 * Whose async context this is: the request's own, that of a rival request which is still on its way
 * to an adapter, or one that proves nothing, such as a shared socket's.
 */
export type Chain = 'own' | 'rival' | 'unknown';

const arrivals = shared('arrivals', () => ({ of: hiddenField<Arrival>(), areMarked: false }));

function mark(message: unknown): void {
  const { request, response } = message as { request: object; response: ServerResponse };
  const arrival = { response };
  arrivals.of.set(request, arrival);
  markChain(arrival);
}

/** From now on, marks the async context of each request that a node:http server receives. */
export function markArrivals(): void {
  // It is not imported, because Hono's adapter also runs where this module is missing.
  const { process } = globalThis;
  const channels = process?.getBuiltinModule?.('node:diagnostics_channel');
  if (arrivals.areMarked || !channels) return;
  Object.assign(arrivals, { areMarked: true, mark });
  // Jest runs each file in a `vm` context, which a function from that context would keep alive.
  // So there the subscriber is made outside it, and only `arrivals` holds `mark` strongly.
  const vm = !(channels.subscribe instanceof Function) && process.getBuiltinModule('node:vm');
  const weakly = '(fn) => ((ref) => (message) => ref.deref()?.(message))(new WeakRef(fn))';
  channels.subscribe('http.server.request.start', vm ? vm.runInThisContext(weakly)(mark) : mark);
}

/** Notes that `request` has reached an adapter, and returns whose async context it came in. */
export function reach(request: object): Chain {
  const own = arrivals.of.get(request);
  const current = markOfChain() as Arrival | undefined;
  if (own) own.response = undefined;
  if (own && own === current) return 'own';
  const response = current?.response;
  return response && !response.writableEnded && !response.destroyed ? 'rival' : 'unknown';
}
