import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Container } from '../index.js';
import { createNodeAdapter, type RequestScopeOptions } from './adapter.js';

/** What is known of Koa's context without its types. Annotate a parameter as `Context` for all. */
type KoaContext = {
  readonly req: IncomingMessage;
  readonly res: ServerResponse;
  readonly state: object;
  readonly headers: IncomingMessage['headers'];
  readonly method: string;
  readonly path: string;
  readonly cookies: { get(name: string): string | undefined };
  get(header: string): string;
};

/** Middleware that gives each request a `'request'` scope: ambient, and at `ctx.state.scope`. */
export function requestScope<Context extends KoaContext = KoaContext>(
  container: Container,
  options?: RequestScopeOptions<Context>,
): (ctx: Context, next: () => Promise<unknown>) => Promise<unknown> {
  const adapter = createNodeAdapter(container, options, {
    attach: (ctx, scope) => Object.assign(ctx.state, { scope }),
  });
  return function tenonRequestScope(ctx, next) {
    const handled = adapter.serve(ctx, ctx.req, ctx.res, (error) =>
      error ? Promise.reject(error) : next(),
    );
    return handled.finally(() => adapter.replied(ctx));
  };
}
