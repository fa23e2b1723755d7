import type { Exchange } from './exchange.js';
import { Gate } from './node-gate.js';
import type { NodeRequest, NodeResponse, NodeSocket, NodeStream } from './node-types.js';

/** Per connection, so that a long pipeline adds one listener to it and not one per request. */
const queues = new WeakMap<NodeSocket, Set<() => void>>();

/** A pipelined response that waits for its turn is not told when the connection closes. */
function watchQueued(socket: NodeSocket, response: NodeResponse, onClose: () => void): void {
  const queue = queues.get(socket) ?? new Set();
  if (!queues.has(socket)) {
    queues.set(socket, queue);
    socket.on('close', () => queue.forEach((each) => each()));
  }
  queue.add(onClose);
  response.on('socket', () => queue.delete(onClose));
}

/** A WebSocket library answers an upgrade on the socket itself, and the response never hears of it. */
function watchUpgrade(exchange: Exchange, socket: NodeSocket, response: NodeResponse): void {
  const { write } = socket;
  socket.write = (...args) => {
    socket.write = write;
    const status = !response.headersSent && /^HTTP\/1\.1 (\d{3})/.exec(String(args[0]))?.[1];
    if (status) {
      if (!exchange.allows(Number(status))) socket.destroy();
      exchange.sent(Number(status));
    }
    return write.apply(socket, args);
  };
}

/** Calls `onClose`, with whether the reply went out whole, when an HTTP/1 response is over. */
function watchHttp1(
  socket: NodeSocket,
  response: NodeResponse,
  gate: Gate,
  onClose: (isWhole: boolean) => void,
): void {
  if (response.destroyed || socket.destroyed) return onClose(false);
  let hasFinished = false;
  // It also fires for a write that failed. Ahead of the others, since serverless-http closes in one.
  response.prependListener('finish', () => (hasFinished = !socket.destroyed && !socket.errored));
  // A client that has been sent the declared length may hang up before the handler calls `end`.
  const isFlushed = (): boolean =>
    gate.isWritten && !response.writableLength && !!socket.writableFinished && !socket.errored;
  response.on('close', () => onClose(hasFinished || isFlushed()));
  if (!response.socket) watchQueued(socket, response, () => onClose(false));
}

/** The same for HTTP/2, where only the stream is sure to close: the response to a HEAD may not. */
function watchHttp2(
  stream: NodeStream,
  request: NodeRequest,
  response: NodeResponse,
  onClose: (isWhole: boolean) => void,
): void {
  if (stream.closed || stream.destroyed) return onClose(false);
  stream.on('close', () => onClose(response.headersSent && !request.aborted && !stream.rstCode));
  // Not even the stream closes when it is reset, with no error code, in mid-write.
  stream.on('aborted', () => onClose(false));
  stream.on('end', () => stream.closed && !stream.writableFinished && onClose(false));
}

/**
 * Reports a Node response to its exchange. The response is the only witness that every path
 * passes: frameworks skip their own hooks on early replies, hijacked ones and lost clients.
 */
export function watchNode(exchange: Exchange, request: NodeRequest, response: NodeResponse): void {
  const gate = new Gate(exchange, request, response);
  const onClose = (isWhole: boolean): void => {
    if (isWhole) return exchange.sent(gate.progress.status);
    if (response.headersSent) return void exchange.end();
    // Nothing is written to a closed response by a stream that is piped into it.
    response.on('pipe', () => exchange.replied());
    exchange.left();
  };
  if (response.stream) return watchHttp2(response.stream, request, response, onClose);
  watchHttp1(response.socket ?? request.socket, response, gate, onClose);
  if (request.headers.upgrade && response.socket) watchUpgrade(exchange, response.socket, response);
}
