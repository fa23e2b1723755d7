import type { Container } from '../../container/container.js';
import { isAmbient, pendingSingletons } from '../../container/seam.js';
import { hiddenField } from '../../context/hidden-field.js';
import { FAILURE, type Exchange } from './exchange.js';
import type { RequestScopeOptions } from './options.js';
import { RequestScopes, type Framework } from './request-scopes.js';
import { watchFetch, type Finish } from './watch-fetch.js';

/** What a runtime or a framework may know about one request. */
export interface FetchHints {
  /** The execution context of a worker, which drops the I/O of a request that is over. */
  readonly worker?: { waitUntil(promise: Promise<unknown>): void } | undefined;
  /** Whether `response` is known not to be a stream. It is then passed on untouched. */
  readonly isWhole?: (response: Response) => boolean;
}

/** Gives scopes to the requests of a framework that runs on `Request` and `Response`. */
export interface FetchAdapter<Context> {
  /**
   * Opens the scope of `context`, runs `setup`, calls `handle` with the scope ambient, and returns
   * the response to send. It rejects if any of those steps fails.
   */
  serve(
    context: Context,
    request: Request,
    handle: () => Response | undefined | PromiseLike<Response | undefined>,
    hints?: FetchHints,
  ): Promise<Response | undefined>;
}

/** A request's exchanges are kept both on the framework's context and on the `Request`. */
const exchangesOf = hiddenField<Exchange[]>();

function exchangesFor(context: object, request: Request): Exchange[] {
  // One `Request` can be served twice, so its exchange is this call's only if it is ambient.
  const exchanges =
    (context === request ? undefined : exchangesOf.get(context)) ??
    (exchangesOf.get(request) ?? []).filter(({ scope }) => isAmbient(scope));
  exchangesOf.set(context, exchanges);
  exchangesOf.set(request, exchanges);
  return exchanges;
}

/** Builds the core of a `requestScope` for a framework that uses `Request` and `Response`. */
export function createFetchAdapter<Context extends object>(
  container: Container,
  options?: RequestScopeOptions<Context>,
  framework?: Framework<Context>,
): FetchAdapter<Context> {
  const scopes = new RequestScopes(container, options, framework);

  /** A singleton that a request began to build must finish, or later requests wait for ever. */
  const awaitSingletons = (): Promise<unknown> => Promise.all(pendingSingletons(container));

  return {
    async serve(context, request, handle, { worker, isWhole } = {}) {
      let finish: Finish | undefined;
      try {
        const response = await scopes.serve({
          request: context,
          exchanges: exchangesFor(context, request),
          chain: 'unknown',
          watch(exchange) {
            finish = watchFetch(exchange, request);
            worker?.waitUntil(exchange.disposed().then(awaitSingletons));
          },
          next: async (error) => (error ? Promise.reject(error) : handle()),
        });
        return finish ? await finish(response, response && isWhole?.(response)) : response;
      } catch (error) {
        await finish?.(new Response(null, { status: FAILURE.status }), true);
        throw error;
      }
    },
  };
}
