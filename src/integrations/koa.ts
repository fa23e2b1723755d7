import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Container } from '../index.js';
import { createNodeAdapter, type RequestScopeOptions } from './adapter.js';

/** The part of Koa's context that needs no types of Koa's. Annotate `ctx` as `Context` for the rest. */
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

/**
 * Returns Koa middleware that opens a `'request'` scope for each request. The scope is ambient in
 * later middleware, and is also at `ctx.state.scope`.
 *
 * @example
 * app.use(requestScope(container, { setup: (scope, ctx) => scope.supply(PATH, ctx.path) }));
 */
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
    const replied = (): void => adapter.replied(ctx);
    handled.then(replied, replied);
    return handled;
  };
}
