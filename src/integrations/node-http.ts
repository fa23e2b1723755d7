import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { Container, Scope } from '../index.js';
import { createNodeAdapter, type RequestScopeOptions } from './adapter.js';

declare module 'http' {
  interface IncomingMessage {
    /** This request's scope, from the `requestScope` middleware on. */
    scope: Scope;
  }
}

declare module 'http2' {
  interface Http2ServerRequest {
    /** This request's scope, from the `requestScope` middleware on. */
    scope: Scope;
  }
}

/**
 * Returns middleware for node:http, node:http2 and Connect that opens a `'request'` scope for each
 * request. The scope is ambient in `next`, and is also at `req.scope`. If the scope cannot be
 * opened or set up, `next` is given the error.
 *
 * @example
 * const withScope = requestScope(container);
 * createServer((req, res) => withScope(req, res, (error) => handle(error, req, res)));
 */
export function requestScope<
  Request extends IncomingMessage | Http2ServerRequest = IncomingMessage | Http2ServerRequest,
>(
  container: Container,
  options?: RequestScopeOptions<Request>,
): (
  req: Request,
  res: ServerResponse | Http2ServerResponse,
  next: (error?: Error) => void,
) => void {
  const adapter = createNodeAdapter(container, options, {
    attach: (req, scope) => (req.scope = scope),
  });
  return function tenonRequestScope(req, res, next) {
    void adapter.serve(req, req, res, next);
  };
}
