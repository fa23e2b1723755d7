import type { Context, Env, MiddlewareHandler } from 'hono';
import type { Container } from '../container/container.js';
import type { Scope } from '../container/scope.js';
import { enter, openRequest } from './http/enter.js';
import { Exchange } from './http/exchange.js';
import { settingsIn, type RequestScopeOptions } from './http/options.js';
import { watchFetch } from './http/watch-fetch.js';
import { watchNode, type NodeRequest, type NodeResponse } from './http/watch-node.js';

declare module 'hono' {
  interface ContextVariableMap {
    /** This request's scope, from the `requestScope` middleware on. */
    scope: Scope;
  }
}

/** What `@hono/node-server` passes as `c.env`. Elsewhere these names may be anyone's bindings. */
interface NodeBindings {
  readonly incoming?: NodeRequest;
  readonly outgoing?: NodeResponse;
}

/** Middleware that gives each request a `'request'` scope: ambient, and at `c.var.scope`. */
export function requestScope<E extends Env = Env>(
  container: Container,
  options?: RequestScopeOptions<Context<E>>,
): MiddlewareHandler {
  const settings = settingsIn(container, options);
  return function tenonRequestScope(c, next) {
    const scope = openRequest(container);
    c.set('scope', scope);
    const exchange = new Exchange(scope, c, settings);
    const { incoming, outgoing }: NodeBindings = c.env ?? {};
    const handle = (error?: Error): Promise<void> => (error ? Promise.reject(error) : next());
    if (incoming && typeof outgoing?.statusCode === 'number') {
      watchNode(exchange, incoming, outgoing);
      return (exchange.handled = enter(scope, c, settings, handle) as Promise<void>);
    }
    const handOver = watchFetch(exchange, c);
    const returned = (hasResponse: boolean): void => {
      exchange.replied();
      handOver(hasResponse);
    };
    return enter(scope, c, settings, handle).then(
      () => returned(c.finalized),
      (error: unknown) => {
        returned(false);
        throw error;
      },
    );
  };
}
