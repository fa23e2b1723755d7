import type { Container } from '../../container/container.js';
import { hiddenField } from '../../context/hidden-field.js';
import { markArrivals, reach } from './arrival.js';
import type { Exchange } from './exchange.js';
import type { NodeRequest, NodeResponse } from './node-types.js';
import type { RequestScopeOptions } from './options.js';
import { RequestScopes, resume, type Framework } from './request-scopes.js';
import { NodeWatch } from './watch-node.js';

/** Gives scopes to the requests of a framework that runs on node:http or node:http2. */
export interface NodeAdapter<Request> {
  /**
   * Opens the scope of `request`, runs `setup`, and calls `next` with the scope ambient. If either
   * step fails, `next` is given the error.
   */
  serve<R>(
    request: Request,
    req: NodeRequest,
    res: NodeResponse,
    next: (error?: Error) => R,
  ): R | Promise<Awaited<R>>;
  /** Says that the handlers are done. Call it if the framework writes nothing once a client has left. */
  replied(request: Request): void;
  /** Runs `fn` with the scope of `request` ambient, if it has one. */
  resume<R>(request: Request, fn: () => R): R;
}

const exchangesByRequest = hiddenField<Exchange[]>();

/** A body's events come from the socket, so a parser that calls `next` in one would lose the scope. */
function bindBodyEvents(req: NodeRequest, exchanges: Exchange[]): void {
  const { headers, method, emit } = req;
  const isBodiless = method === 'GET' || method === 'HEAD';
  if (isBodiless && !headers['content-length'] && !headers['transfer-encoding']) return;
  req.emit = (...args) => resume(exchanges, emit, req, args);
}

/** Builds the core of a `requestScope` for a framework that uses Node's request and response. */
export function createNodeAdapter<Request extends object>(
  container: Container,
  options?: RequestScopeOptions<Request>,
  framework?: Framework<Request>,
): NodeAdapter<Request> {
  const scopes = new RequestScopes(container, options, framework);
  if (!options?.session) markArrivals();
  return {
    serve(request, req, res, next) {
      const exchanges = exchangesByRequest.get(request) ?? [];
      exchangesByRequest.set(request, exchanges);
      return scopes.serve({
        request,
        exchanges,
        chain: reach(req),
        watch(exchange) {
          new NodeWatch(exchange, req, res).start(exchanges);
          if (exchanges.length === 1) bindBodyEvents(req, exchanges);
        },
        next,
      });
    },
    replied: (request) => exchangesByRequest.get(request)?.forEach((each) => each.replied()),
    resume: (request, fn) => resume(exchangesByRequest.get(request) ?? [], fn),
  };
}
