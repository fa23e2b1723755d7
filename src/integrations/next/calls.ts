// Runs actions and route handlers. Unlike a render, each of them is a single call.
import { isOpen } from '../../container/seam.js';
import { noop } from '../../context/promises.js';
import { createFetchAdapter } from '../adapter.js';
import type { Bundle } from './bundle.js';
import { after, isRedirect, unwrapping } from './framework.js';

/** Keeps the host awake while a stream's scope outlives its handler. Outside Next.js it does nothing. */
const worker = { waitUntil: (disposal: Promise<unknown>) => void after(disposal).catch(noop) };

export async function runAction<R>(bundle: Bundle, action: () => R | Promise<R>): Promise<R> {
  // An action that another wrapped function calls shares that function's scope, if it is still open.
  const [outer] = bundle.ambient() ?? [];
  if (outer && isOpen(outer)) return unwrapping(action);
  const current = await bundle.current();
  return current.container.runInScope('request', (scope) =>
    unwrapping(() => current.begin(scope).then(action)).catch((error: unknown) => {
      if (isRedirect(error)) scope.complete();
      throw error;
    }),
  );
}

export async function runRoute(
  bundle: Bundle,
  request: Request,
  handler: () => Response | Promise<Response>,
  onError: ((error: unknown) => unknown) | undefined,
): Promise<Response> {
  const current = await bundle.current();
  const { container } = current;
  let redirect: unknown;
  // `redirect()` throws. The adapter is given a response instead, so that it commits the scope.
  const handle = (): Promise<Response> =>
    unwrapping(() => current.begin(container.currentScope!).then(handler)).catch((error) => {
      if (!isRedirect(error)) throw error;
      redirect = error;
      return new Response(null, { status: 307 });
    });
  const adapter = createFetchAdapter<Request>(container, { onError, disposeBeforeReply: true });
  const response = (await adapter.serve(request, request, handle, { worker }))!;
  if (redirect && response.status === 307) throw redirect;
  return response;
}
