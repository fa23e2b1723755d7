// The requests that are one call from beginning to end: actions and route handlers.
import { isOpen } from '../../container/seam.js';
import { noop } from '../../context/promises.js';
import { createFetchAdapter } from '../adapter.js';
import type { Bundle } from './bundle.js';
import { after, isRedirect, unwrapping } from './framework.js';

/** A stream's scope outlives its handler. Outside Next.js, there is no host to keep awake. */
const worker = { waitUntil: (disposal: Promise<unknown>) => void after(disposal).catch(noop) };

export async function runAction<R>(bundle: Bundle, action: () => R | Promise<R>): Promise<R> {
  // One that another wrapped function calls is part of that request, unless that is over.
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
  // The adapter is shown a redirect as a response, which a failed commit turns into a 500.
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
