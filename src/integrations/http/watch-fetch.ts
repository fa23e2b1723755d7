import { noop } from '../../context/promises.js';
import { FAILURE, notCommitted, type Exchange } from './exchange.js';
import { inspect, type Source } from './fetch-body.js';
import { nextTurn } from './next-turn.js';
import { resume } from './request-scopes.js';

/** A runtime may take a moment to begin reading a body, however short the grace period. */
const FIRST_READ_MS = 1000;

/** Returns a stream of the bytes of `source`, which tells the exchange how the reading ended. */
function watchBody(exchange: Exchange, source: Source, response: Response): ReadableStream {
  const { status, headers } = response;
  let bytesLeft = Number(headers.get('content-length') ?? NaN);
  let isOver = false;
  const cancel = (reason: unknown): Promise<void> => {
    isOver = true;
    return resume([exchange], () => source.cancel(reason));
  };

  async function pull(controller: ReadableStreamDefaultController): Promise<void> {
    exchange.stopGrace();
    const { done, value } = await resume([exchange], source.read);
    if (isOver) return;
    bytesLeft -= value?.byteLength ?? 0;
    // The client needs no more than the declared length, and a runtime may read no further.
    const isLast = done || bytesLeft === 0;
    if (isLast && exchange.disposeBeforeReply && !(await exchange.settle(status))) {
      throw notCommitted();
    }
    if (!done) controller.enqueue(value);
    if (!isLast) return;
    exchange.written(status);
    // The source may have work to finish after its last byte.
    if (!done) await resume([exchange], source.read);
    exchange.sent(status);
    if (!isOver) controller.close();
  }

  // A body that is dropped unread, as by a middleware that replaces it, is never cancelled.
  exchange.startGrace(FIRST_READ_MS);
  return new ReadableStream(
    {
      start(controller) {
        const rolledBack = (): void => {
          if (exchange.allows(status)) return;
          controller.error(notCommitted());
          exchange.end();
          // The user's `cancel` must not run in the middle of a step of the shutdown.
          queueMicrotask(() => cancel(notCommitted()).catch(noop));
        };
        exchange.transport = { rolledBack };
      },
      pull: (controller) =>
        pull(controller).catch((error: unknown) => {
          exchange.end();
          throw error;
        }),
      cancel(reason) {
        if (bytesLeft === 0) exchange.sent(status);
        else exchange.left();
        return cancel(reason);
      },
    },
    { highWaterMark: 0 },
  );
}

/** Takes what the handlers returned, and returns the response to pass on. */
export type Finish = (given: Response | undefined, isWhole?: boolean) => Promise<typeof given>;

/** Reports to the exchange on a runtime that has only `Request` and `Response`. */
export function watchFetch(exchange: Exchange, request: Request): Finish {
  const leave = (): void => exchange.left();
  if (request.signal.aborted) leave();
  else request.signal.addEventListener('abort', leave);

  /** Ends the exchange for a reply that is whole, and returns whether the reply may go out. */
  function handOver(status: number): boolean | Promise<boolean> {
    // Some runtimes abort the signal of every request that is over.
    request.signal.removeEventListener('abort', leave);
    if (exchange.disposeBeforeReply) return exchange.settle(status);
    exchange.written(status);
    // No disposer may run before the runtime has the response.
    nextTurn(() => exchange.sent(status));
    return exchange.allows(status);
  }

  return async (given, isWhole) => {
    // The body of a HEAD response is dropped, perhaps without being read or cancelled.
    const isAsGiven = !given || isWhole || request.method === 'HEAD';
    const [response, source] = isAsGiven ? [given] : await resume([exchange], () => inspect(given));
    // A Bun handler returns nothing after an upgrade. Next.js turns dynamic if headers are read.
    const status = response?.status || (request.headers.has('upgrade') ? 101 : FAILURE.status);
    exchange.replied();
    if (source ? exchange.allows(status) : await handOver(status)) {
      return source ? new Response(watchBody(exchange, source, response!), response) : response;
    }
    exchange.end();
    source?.cancel(notCommitted()).catch(noop);
    return new Response(FAILURE.text, { status: FAILURE.status });
  };
}
