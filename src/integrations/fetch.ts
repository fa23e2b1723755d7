import { requireFunction } from '../errors/options.js';
import type { Container } from '../index.js';
import { createFetchAdapter, type RequestScopeOptions } from './adapter.js';

interface Worker {
  waitUntil(promise: Promise<unknown>): void;
}

function isWorker(value: unknown): value is Worker {
  return typeof (value as Worker | undefined)?.waitUntil === 'function';
}

/**
 * Wraps a `(request, ...rest) => Response` handler, so that each call has a `'request'` scope. The
 * scope is ambient in the handler, and is also at `container.currentScope`.
 *
 * @example
 * export default { fetch: withRequestScope(container, () => Response.json(inject(Orders).list())) };
 */
export function withRequestScope<
  Incoming extends Request,
  Rest extends unknown[],
  Result extends Response | undefined,
>(
  container: Container,
  handler: (request: Incoming, ...rest: Rest) => Result | PromiseLike<Result>,
  options?: RequestScopeOptions<Incoming>,
): (request: Incoming, ...rest: Rest) => Promise<Response | Extract<Result, undefined>> {
  const adapter = createFetchAdapter(container, options, { name: 'withRequestScope' });
  requireFunction('The handler of withRequestScope', handler);
  return function (this: unknown, request, ...rest) {
    const handle = (): Result | PromiseLike<Result> => handler.call(this, request, ...rest);
    const response = adapter.serve(request, request, handle, { worker: rest.findLast(isWorker) });
    return response as Promise<Response | Extract<Result, undefined>>;
  };
}
