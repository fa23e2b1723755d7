import type { Request, RequestHandler } from 'express';
import type { Container, Scope } from '../index.js';
import { createNodeAdapter, type RequestScopeOptions } from './adapter.js';

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- Express is extended this way only.
  namespace Express {
    interface Request {
      /** This request's scope, from the `requestScope` middleware on. */
      scope: Scope;
    }
  }
}

/**
 * Express replaces the prototype of each request and response. From then on, V8 copies the object's
 * whole layout for every property that is added, and the adapter adds eight. Deleting a property
 * makes V8 keep the properties in a hash table instead.
 */
function useHashTable<T extends object>(target: T, name: keyof T): void {
  const value = target[name];
  delete target[name];
  target[name] = value;
}

/**
 * Returns Express middleware that opens a `'request'` scope for each request. The scope is ambient
 * in later middleware and handlers, and is also at `req.scope`.
 *
 * @example
 * app.use(requestScope(container, { setup: (scope, req) => scope.supply(PATH, req.path) }));
 */
export function requestScope(
  container: Container,
  options?: RequestScopeOptions<Request>,
): RequestHandler {
  const adapter = createNodeAdapter(container, options, {
    attach: (req, scope) => (req.scope = scope),
  });
  return function tenonRequestScope(req, res, next) {
    // Express does not expose its version, but version 4 dropped this property.
    if (Reflect.has(req, 'acceptedLanguages')) {
      return next(new Error('tenon-di/express needs Express 4 or later. Upgrade express.'));
    }
    useHashTable(res, 'req');
    useHashTable(req, 'res');
    return adapter.serve(req, req, res, next);
  };
}
