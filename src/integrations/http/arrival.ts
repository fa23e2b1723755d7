import type { ServerResponse } from 'node:http';
import { markChain, markOfChain } from '../../container/seam.js';
import { hiddenField } from '../../context/hidden-field.js';
import { shared } from '../../context/state.js';

/** The beginning of a request on a node:http server. */
interface Arrival {
  /** Kept until the request reaches an adapter. */
  response: ServerResponse | undefined;
}

/**
 * Whose call chain this is: that of the request at hand, that of another which is still on its way
 * to an adapter, or one that tells nothing, such as a shared socket's.
 */
export type Chain = 'own' | 'rival' | 'unknown';

const arrivals = shared('arrivals', () => ({ of: hiddenField<Arrival>(), areMarked: false }));

/** From now on, marks the call chain of each request that a node:http server receives. */
export function markArrivals(): void {
  // Not imported, since Hono's adapter also runs where this module is missing.
  const channels = globalThis.process?.getBuiltinModule?.('node:diagnostics_channel');
  if (arrivals.areMarked || !channels) return;
  arrivals.areMarked = true;
  channels.subscribe('http.server.request.start', (message) => {
    const { request, response } = message as { request: object; response: ServerResponse };
    const arrival = { response };
    arrivals.of.set(request, arrival);
    markChain(arrival);
  });
}

/** Notes that `request` has reached an adapter, and tells in whose call chain. */
export function reach(request: object): Chain {
  const own = arrivals.of.get(request);
  const current = markOfChain() as Arrival | undefined;
  if (own) own.response = undefined;
  if (own && own === current) return 'own';
  const response = current?.response;
  return response && !response.writableEnded && !response.destroyed ? 'rival' : 'unknown';
}
