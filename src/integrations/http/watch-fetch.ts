import type { Context } from 'hono';
import { reenter } from './enter.js';
import type { Reports } from './exchange.js';

/** A runtime may take a moment to begin reading a body, however short the grace period. */
const FIRST_READ_MS = 1000;

/** Gives the same bytes, and tells the exchange how their reading ended. It reads nothing ahead. */
function watchBody(exchange: Reports, body: ReadableStream, status: number): ReadableStream {
  const reader = body.getReader();
  let isCancelled = false;
  // A body that is dropped unread, as by a middleware that replaces it, is never cancelled.
  exchange.startGrace(FIRST_READ_MS);
  return new ReadableStream(
    {
      async pull(controller) {
        exchange.stopGrace();
        try {
          const { done, value } = await reenter(exchange.scope, () => reader.read());
          if (isCancelled) return;
          if (!done) return controller.enqueue(value);
          controller.close();
          exchange.sent(status);
        } catch (error) {
          exchange.end();
          throw error;
        }
      },
      cancel(reason) {
        isCancelled = true;
        exchange.left();
        return reenter(exchange.scope, () => reader.cancel(reason));
      },
    },
    { highWaterMark: 0 },
  );
}

/**
 * Collects the responses that Hono makes from a string. Nothing on a `Response` tells them from
 * streams, and to watch one as a stream would cost it its Content-Length.
 */
function collectTexts(c: Context): unknown[] {
  const texts: unknown[] = [];
  const makers = c as unknown as Record<string, (...args: unknown[]) => unknown>;
  for (const name of ['text', 'json', 'html']) {
    const make = makers[name]!;
    const collect = (...args: unknown[]): unknown => {
      const response = make(...args);
      if (typeof args[0] === 'string' || name === 'json') texts.push(response);
      return response;
    };
    makers[name] = collect;
  }
  return texts;
}

/** Workers cancel whatever is still running once the response is out, unless told to wait. */
function keepAlive(exchange: Reports, c: Context): void {
  try {
    const { executionCtx } = c;
    executionCtx.waitUntil(new Promise<void>((resolve) => (exchange.onEnd = resolve)));
  } catch {
    // Hono throws on a runtime that has no execution context, and such a runtime needs none.
  }
}

/**
 * Reports to the exchange on a runtime that has only `Request` and `Response`. Call the result once
 * the handlers have returned, with whether they left a response in `c.res`.
 */
export function watchFetch(exchange: Reports, c: Context): (hasResponse: boolean) => void {
  const { signal, method } = c.req.raw;
  const texts = collectTexts(c);
  const leave = (): void => exchange.left();
  keepAlive(exchange, c);
  if (signal.aborted) leave();
  else signal.addEventListener('abort', leave);

  return (hasResponse) => {
    const response = hasResponse ? c.res : undefined;
    // Hono drops the body of a HEAD response without reading or cancelling it.
    const body = method === 'HEAD' || texts.includes(response) ? null : response?.body;
    if (response && body && !body.locked) {
      c.res = new Response(watchBody(exchange, body, response.status), response);
      return;
    }
    // Some runtimes abort the signal of every request that is over.
    signal.removeEventListener('abort', leave);
    // A later task, so that no disposer runs before the runtime has the response.
    setTimeout(() => (response && !body ? exchange.sent(response.status) : exchange.end()));
  };
}
