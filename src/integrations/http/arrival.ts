import type { AsyncLocalStorage } from 'node:async_hooks';
import type { ServerResponse } from 'node:http';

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

const arrivals = new WeakMap<object, Arrival>();
let storage: AsyncLocalStorage<Arrival> | undefined;

/** From now on, marks the call chain of each request that a node:http server receives. */
export function markArrivals(): void {
  // Not imported, since Hono's adapter also runs where these modules are missing.
  const hooks = globalThis.process?.getBuiltinModule?.('node:async_hooks');
  const channels = globalThis.process?.getBuiltinModule?.('node:diagnostics_channel');
  if (storage || !hooks || !channels) return;
  const marks = (storage = new hooks.AsyncLocalStorage<Arrival>());
  channels.subscribe('http.server.request.start', (message) => {
    const { request, response } = message as { request: object; response: ServerResponse };
    const arrival = { response };
    arrivals.set(request, arrival);
    marks.enterWith(arrival);
  });
}

/** Notes that `request` has reached an adapter, and tells in whose call chain. */
export function reach(request: object): Chain {
  const own = arrivals.get(request);
  const current = storage?.getStore();
  if (own) own.response = undefined;
  if (own && own === current) return 'own';
  const response = current?.response;
  return response && !response.writableEnded && !response.destroyed ? 'rival' : 'unknown';
}
