import { noop } from '../../context/promises.js';
import { FAILURE, notCommitted, type Exchange } from './exchange.js';
import { inspect, type Source } from './fetch-body.js';
import { nextTurn } from './next-turn.js';
import { resume } from './request-scopes.js';

/** A runtime may take a moment to begin reading a body, however short the grace period. */
const FIRST_READ_MS = 1000;

/** Returns a stream of the bytes of `source`, which tells the exchange how the reading ended. */
function watchBody(
  exchange: Exchange,
  source: Source,
  { status, headers }: Response,
): ReadableStream {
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

/** Returns the 500 that replaces a reply which may not go out. */
function refuse(exchange: Exchange, source: Source | undefined): Response {
  exchange.end();
  source?.cancel(notCommitted()).catch(noop);
  return new Response(FAILURE.text, { status: FAILURE.status });
}

/** Reports to the exchange on a runtime that has only `Request` and `Response`. */
export class FetchWatch {
  private readonly leave = (): void => this.exchange.left();

  constructor(
    private readonly exchange: Exchange,
    private readonly request: Request,
  ) {
    if (request.signal.aborted) this.leave();
    else request.signal.addEventListener('abort', this.leave);
  }

  /** The handlers have thrown. */
  async failed(): Promise<void> {
    await this.mayHandOver(FAILURE.status);
  }

  /** The handlers have returned. Returns the response to pass on. */
  async returned(given: Response | undefined, isWhole: boolean): Promise<Response | undefined> {
    const { exchange, request } = this;
    // The body of a HEAD response is dropped, perhaps without being read or cancelled.
    const isAsGiven = !given || isWhole || request.method === 'HEAD';
    const { response, source } = isAsGiven
      ? { response: given, source: undefined }
      : await resume([exchange], () => inspect(given));
    if (!response || !source) {
      // A Bun handler returns nothing after an upgrade. Next.js turns dynamic if headers are read.
      const status = response?.status || (request.headers.has('upgrade') ? 101 : FAILURE.status);
      return (await this.mayHandOver(status)) ? response : refuse(exchange, undefined);
    }
    exchange.replied();
    if (!exchange.allows(response.status)) return refuse(exchange, source);
    return new Response(watchBody(exchange, source, response), response);
  }

  /** Ends the exchange for a reply that is whole, and returns whether the reply may go out. */
  private mayHandOver(status: number): boolean | Promise<boolean> {
    const { exchange } = this;
    // Some runtimes abort the signal of every request that is over.
    this.request.signal.removeEventListener('abort', this.leave);
    exchange.replied();
    if (exchange.disposeBeforeReply) return exchange.settle(status);
    exchange.written(status);
    // No disposer may run before the runtime has the response.
    nextTurn(() => exchange.sent(status));
    return exchange.allows(status);
  }
}
