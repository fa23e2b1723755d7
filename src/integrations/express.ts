import type { Request, RequestHandler } from 'express';
import type { Container } from '../container/container.js';
import type { Scope } from '../container/scope.js';
import { enter, openRequest, reenter } from './http/enter.js';
import { Exchange } from './http/exchange.js';
import { settingsIn, type RequestScopeOptions } from './http/options.js';
import { watchNode } from './http/watch-node.js';

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- Express is extended this way only.
  namespace Express {
    interface Request {
      /** This request's scope, from the `requestScope` middleware on. */
      scope: Scope;
    }
  }
}

/** A body's events come from the socket, so a parser that calls `next` in one has lost the scope. */
function bindBodyEvents(request: Request, scope: Scope): void {
  const { headers, emit } = request;
  if (headers['content-length'] === undefined && headers['transfer-encoding'] === undefined) return;
  // Assigned straight to the property, V8 would put it in old space, and the request with it.
  const bound = (...args: unknown[]): boolean =>
    reenter(scope, () => Reflect.apply(emit, request, args) as boolean);
  request.emit = bound;
}

/** Middleware that gives each request a `'request'` scope: ambient, and at `req.scope`. */
export function requestScope(
  container: Container,
  options?: RequestScopeOptions<Request>,
): RequestHandler {
  const settings = settingsIn(container, options);
  return function tenonRequestScope(request, response, next) {
    const scope = (request.scope = openRequest(container));
    watchNode(new Exchange(scope, request, settings), request, response);
    bindBodyEvents(request, scope);
    return enter(scope, request, settings, next);
  };
}
