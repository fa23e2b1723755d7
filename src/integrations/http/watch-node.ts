import type { Reports } from './exchange.js';

interface Emitter {
  on(event: string, listener: () => void): unknown;
}

interface Socket extends Emitter {
  readonly destroyed: boolean;
  readonly errored?: unknown;
}

interface Stream extends Emitter {
  readonly closed: boolean;
  readonly destroyed: boolean;
  readonly writableFinished: boolean;
  readonly rstCode?: number;
}

/** What is read of Node's request, under HTTP/1 or HTTP/2. */
export interface NodeRequest {
  readonly socket: Socket;
  readonly aborted?: boolean;
}

/** What is read of Node's response, under HTTP/1 or HTTP/2. */
export interface NodeResponse extends Emitter {
  readonly statusCode: number;
  readonly headersSent: boolean;
  readonly destroyed?: boolean;
  readonly socket: unknown;
  /** Under HTTP/2 only. */
  readonly stream?: Stream;
  write(...args: never[]): unknown;
  end(...args: never[]): unknown;
}

/** Per connection, so that a long pipeline adds one listener to it and not one per request. */
const queues = new WeakMap<Socket, Set<() => void>>();

/** A pipelined response that waits for its turn is not told when the connection closes. */
function watchQueued(socket: Socket, response: NodeResponse, onClose: () => void): void {
  const queue = queues.get(socket) ?? new Set();
  if (!queues.has(socket)) {
    queues.set(socket, queue);
    socket.on('close', () => queue.forEach((each) => each()));
  }
  queue.add(onClose);
  response.on('socket', () => queue.delete(onClose));
}

/** Node never closes the response of a stream that is reset, with no error code, in mid-write. */
function watchReset(stream: Stream, onClose: () => void): void {
  stream.on('aborted', onClose);
  stream.on('end', () => stream.closed && !stream.writableFinished && onClose());
}

/** A closed response emits nothing when it is written to, so the calls themselves are watched. */
function watchLateReply(exchange: Reports, response: NodeResponse): void {
  for (const name of ['write', 'end'] as const) {
    const original = response[name];
    response[name] = function (...args) {
      exchange.replied();
      return original.apply(this, args);
    };
  }
  response.on('pipe', () => exchange.replied());
}

function leave(exchange: Reports, response: NodeResponse): void {
  watchLateReply(exchange, response);
  exchange.left();
}

interface Watch {
  readonly exchange: Reports;
  readonly request: NodeRequest;
  readonly response: NodeResponse;
  readonly socket: Socket;
  readonly stream: Stream | undefined;
  isWhole: boolean;
}

function onFinish(this: Watch): void {
  const { socket, stream } = this;
  // It also fires for a write that failed, and under HTTP/2 for every stream that closes.
  this.isWhole =
    stream !== undefined
      ? this.response.headersSent && !this.request.aborted && !stream.rstCode
      : !socket.destroyed && !socket.errored;
}

function onClose(this: Watch): void {
  const { exchange, response } = this;
  if (this.isWhole === true) exchange.sent(response.statusCode);
  else if (response.headersSent) exchange.end();
  else leave(exchange, response);
}

/**
 * Reports a Node response to its exchange. The response is the only witness that every path
 * passes: frameworks skip their own hooks on early replies, hijacked ones and lost clients.
 */
export function watchNode(exchange: Reports, request: NodeRequest, response: NodeResponse): void {
  const { socket } = request;
  const { stream } = response;
  // An earlier middleware may have outlasted the client. The handler has yet to run.
  if (
    stream !== undefined
      ? stream.closed || stream.destroyed
      : response.destroyed || socket.destroyed
  )
    return leave(exchange, response);

  // Bound functions, because V8 has to prepare each new closure for its first call.
  const watch: Watch = { exchange, request, response, socket, stream, isWhole: false };
  const closed = onClose.bind(watch);
  response.on('finish', onFinish.bind(watch));
  response.on('close', closed);
  if (stream !== undefined) watchReset(stream, closed);
  else if (!response.socket) watchQueued(socket, response, closed);
}
