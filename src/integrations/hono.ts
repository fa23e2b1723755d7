import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Context, Env, MiddlewareHandler, Next } from 'hono';
import type { Container, Scope } from '../index.js';
import { createFetchAdapter, createNodeAdapter, type RequestScopeOptions } from './adapter.js';

declare module 'hono' {
  interface ContextVariableMap {
    /** This request's scope, from the `requestScope` middleware on. */
    scope: Scope;
  }
}

/** What `@hono/node-server` passes as `c.env`. Elsewhere these names may be anyone's bindings. */
interface NodeBindings {
  readonly incoming?: IncomingMessage;
  readonly outgoing?: ServerResponse;
}

/** Collects the responses that Hono makes from a string, since those are known not to be streams. */
function collectTexts(c: Context): unknown[] {
  const texts: unknown[] = [];
  const makers = c as unknown as Record<string, (...args: unknown[]) => unknown>;
  for (const name of ['text', 'json', 'html']) {
    const make = makers[name]!;
    makers[name] = (...args) => {
      const response = make(...args);
      if (typeof args[0] === 'string' || name === 'json') texts.push(response);
      return response;
    };
  }
  return texts;
}

function workerOf(c: Context): Context['executionCtx'] | undefined {
  try {
    return typeof c.executionCtx.waitUntil === 'function' ? c.executionCtx : undefined;
  } catch {
    // Hono throws on a runtime that has no execution context, and such a runtime needs none.
    return undefined;
  }
}

/**
 * Returns Hono middleware that opens a `'request'` scope for each request. The scope is ambient in
 * the handlers, and is also at `c.var.scope`.
 *
 * @example
 * app.use(requestScope(container, { setup: (scope, c) => scope.supply(PATH, c.req.path) }));
 */
export function requestScope<E extends Env = Env>(
  container: Container,
  options?: RequestScopeOptions<Context<E>>,
): MiddlewareHandler {
  const framework = { attach: (c: Context, scope: Scope) => c.set('scope', scope) };
  const onNode = createNodeAdapter<Context>(container, options, framework);
  const onFetch = createFetchAdapter<Context>(container, options, framework);

  async function serveFetch(c: Context, next: Next): Promise<void> {
    const texts = collectTexts(c);
    const handle = async (): Promise<Response> => {
      await next();
      // Hono goes on to fail a request that has no response.
      return c.finalized ? c.res : new Response(null, { status: 500 });
    };
    const response = await onFetch.serve(c, c.req.raw, handle, {
      worker: workerOf(c),
      isWhole: (made) => texts.includes(made),
    });
    if (!c.finalized || response === c.res) return;
    // Otherwise Hono merges the old headers in, and before 4.6 tries to change those of a fetch().
    c.res = undefined;
    c.res = response;
  }

  return function tenonRequestScope(c, next) {
    // Hono does not expose its version, but version 4 dropped this method.
    if (Reflect.has(c, 'jsonT'))
      throw new Error('tenon-di/hono needs Hono 4 or later. Upgrade hono.');
    const { incoming, outgoing }: NodeBindings = c.env ?? {};
    if (!incoming || typeof outgoing?.statusCode !== 'number') return serveFetch(c, next);
    const handled = onNode.serve(c, incoming, outgoing, (error) =>
      error ? Promise.reject(error) : next(),
    );
    const replied = (): void => onNode.replied(c);
    handled.then(replied, replied);
    return handled;
  };
}
