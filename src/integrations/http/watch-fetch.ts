import { noop } from '../../context/promises.js';
import { FAILURE, notCommitted, type Exchange } from './exchange.js';
import { inspect, type Source } from './fetch-body.js';
import { resume } from './request-scopes.js';

/** A runtime may take a moment to begin reading a body, however short the grace period. */
const FIRST_READ_MS = 1000;
const UPGRADED = 101;

/** Gives the same bytes, and tells the exchange how their reading ended. */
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
        exchange.onRollBack = () => {
          if (exchange.allows(status)) return;
          controller.error(notCommitted());
          void exchange.end();
          // Not in the middle of the shutdown's own step.
          queueMicrotask(() => cancel(notCommitted()).catch(noop));
        };
      },
      pull: (controller) =>
        pull(controller).catch((error: unknown) => {
          void exchange.end();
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

/** The reply in place of one that may not go out. */
function refuse(exchange: Exchange, source: Source | undefined): Response {
  void exchange.end();
  source?.cancel(notCommitted()).catch(noop);
  return new Response(FAILURE.text, { status: FAILURE.status });
}

/** Reports to the exchange on a runtime that has only `Request` and `Response`. */
export class FetchWatch {
  private readonly leave = (): void => this.exchange.left();
  /** Bun's handlers return nothing once they have upgraded the connection. Any other has failed. */
  private readonly statusOfNothing: number;

  constructor(
    private readonly exchange: Exchange,
    private readonly request: Request,
  ) {
    this.statusOfNothing = request.headers.has('upgrade') ? UPGRADED : FAILURE.status;
    if (request.signal.aborted) this.leave();
    else request.signal.addEventListener('abort', this.leave);
  }

  /** The handlers have thrown. */
  async failed(): Promise<void> {
    await this.mayHandOver(FAILURE.status);
  }

  /** The handlers have returned. Gives the response to pass on. */
  async returned(given: Response | undefined, isWhole: boolean): Promise<Response | undefined> {
    const { exchange } = this;
    // The body of a HEAD response is dropped, perhaps without being read or cancelled.
    const isAsGiven = !given || isWhole || this.request.method === 'HEAD';
    const { response, source } = isAsGiven
      ? { response: given, source: undefined }
      : await resume([exchange], () => inspect(given));
    if (!response || !source) {
      const mayGo = await this.mayHandOver(response?.status || this.statusOfNothing);
      return mayGo ? response : refuse(exchange, undefined);
    }
    exchange.replied();
    if (!exchange.allows(response.status)) return refuse(exchange, source);
    return new Response(watchBody(exchange, source, response), response);
  }

  /** Ends the exchange for a reply that is whole, and gives whether that may go out. */
  private mayHandOver(status: number): boolean | Promise<boolean> {
    const { exchange } = this;
    // Some runtimes abort the signal of every request that is over.
    this.request.signal.removeEventListener('abort', this.leave);
    exchange.replied();
    if (exchange.disposeBeforeReply) return exchange.settle(status);
    exchange.written(status);
    // A later task, so that no disposer runs before the runtime has the response.
    setTimeout(() => exchange.sent(status));
    return exchange.allows(status);
  }
}
