import type { Exchange } from './exchange.js';
import { Gate } from './node-gate.js';
import type { Methods } from './node-progress.js';
import type { NodeSocket, NodeStream } from './node-types.js';
import { resume } from './request-scopes.js';

/** It leaves out the interim statuses, such as 103 Early Hints, which another one follows. */
const FINAL_STATUS = /^HTTP\/1\.1 (101|[2-5]\d\d)/;
/** The pipelined responses that wait for their turn. Node does not tell them if the socket closes. */
const queues = new WeakMap<NodeSocket, Set<NodeWatch>>();

/**
 * Reports a Node response to its exchange. Frameworks skip their own hooks for early replies,
 * hijacked replies and lost clients, so only the response sees how every request ends.
 */
export class NodeWatch extends Gate {
  /** Whether all that the client needs was handed to a connection that was still open. */
  private isDelivered = false;
  private readonly socket = this.response.stream ?? this.response.socket ?? this.request.socket;

  /** Takes over the response's methods. Its listeners and callbacks run in the request's scopes. */
  start(exchanges: readonly Exchange[]): void {
    const { request, response, socket } = this;
    const { emit } = response;
    const methods = response as unknown as Methods;
    methods.writeHead = (...args) => this.receive('writeHead', args);
    methods.flushHeaders = (...args) => this.receive('flushHeaders', args);
    methods.write = (...args) => this.receive('write', bindCallback(exchanges, args));
    methods.end = (...args) => this.receive('end', args);
    methods.destroy = (...args) => this.receive('destroy', args);
    // A pipelined response gets its events in the async context of the request before it.
    response.emit = (...args) => {
      this.observe(args[0]);
      return resume(exchanges, emit, response, args);
    };

    if (response.destroyed || socket.destroyed || response.stream?.closed) this.closed();
    else if (response.stream) this.watchStream(response.stream);
    else if (!response.socket) this.enqueue();
    else if (request.headers.upgrade) this.watchUpgrade();
  }

  private observe(event: string): void {
    const { response, socket } = this;
    // A stream that is piped into a closed response writes nothing.
    if (event === 'pipe') this.exchange.replied();
    if (response.stream) return;
    if (event === 'socket') queues.get(socket)?.delete(this);
    // 'finish' also follows a failed write. 'prefinish' comes before the handler can close the socket.
    const isFlushed = event === 'finish' || (event === 'prefinish' && !response.writableLength);
    if (isFlushed) this.isDelivered ||= !socket.destroyed && !socket.errored;
    if (event !== 'close') return;
    // A client that has been sent the declared length may hang up before the handler calls `end`.
    const isUnended = !!this.lastCall && this.lastCall !== 'end' && !response.writableLength;
    this.closed(isUnended && socket.writableFinished && !socket.errored);
  }

  private closed(isWhole = false): void {
    const { exchange, progress, response } = this;
    const hasRedirected = progress.isRedirect && !!this.lastCall && response.socket !== null;
    if (isWhole || this.isDelivered || hasRedirected) exchange.sent(progress.status);
    else if (response.headersSent) exchange.end();
    else exchange.left();
  }

  private enqueue(): void {
    const { socket } = this;
    if (!queues.has(socket)) {
      queues.set(socket, new Set());
      // One listener serves the whole connection, however long its pipeline.
      socket.on('close', () => queues.get(socket)!.forEach((each) => each.closed()));
    }
    queues.get(socket)!.add(this);
  }

  /** Under HTTP/2 the stream is watched, since the response to a HEAD may never close. */
  private watchStream(stream: NodeStream): void {
    const { request, response } = this;
    const isWhole = (): boolean => response.headersSent && !request.aborted && !stream.rstCode;
    stream.on('close', () => this.closed(isWhole()));
    // A stream does not close while an upload is unread, nor after a reset in mid-write.
    stream.on('finish', () => !stream.closed && !stream.state.remoteClose && this.closed(true));
    stream.on('aborted', () => this.closed());
    stream.on('end', () => stream.closed && !stream.writableFinished && this.closed());
  }

  /** A WebSocket library accepts or refuses an upgrade on the socket, and bypasses the response. */
  private watchUpgrade(): void {
    const { exchange, response, socket } = this;
    const originals = { write: socket.write, end: socket.end };
    for (const name of ['write', 'end'] as const) {
      socket[name] = (...args) => {
        const status = !response.headersSent && Number(FINAL_STATUS.exec(String(args[0]))?.[1]);
        if (status || response.headersSent) Object.assign(socket, originals);
        if (status && !exchange.allows(status)) socket.destroy();
        if (status) exchange.sent(status);
        return originals[name].apply(socket, args);
      };
    }
    // Node does not close a response on a socket that it has handed over.
    response.on('finish', () => this.closed());
  }
}

function bindCallback(exchanges: readonly Exchange[], args: unknown[]): unknown[] {
  const callback = args.at(-1) as () => unknown;
  if (typeof callback !== 'function') return args;
  return [...args.slice(0, -1), (...given: []) => resume(exchanges, callback, undefined, given)];
}
