import type { Exchange } from './exchange.js';
import { Gate } from './node-gate.js';
import type { Method } from './node-progress.js';
import type { NodeSocket, NodeStream } from './node-types.js';
import { resume } from './request-scopes.js';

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
    const methods = response as unknown as Record<Method, (...args: unknown[]) => unknown>;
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

  protected override written(method: Method): void {
    super.written(method);
    if (this.progress.isRedirect && this.response.socket) this.deliver();
  }

  private deliver(): void {
    const { socket, response } = this;
    this.isDelivered ||= !socket.destroyed && !socket.errored && !response.stream?.closed;
  }

  private observe(event: string): void {
    const { response, socket } = this;
    // A stream that is piped into a closed response writes nothing.
    if (event === 'pipe') this.exchange.replied();
    else if (response.stream) return;
    else if (event === 'socket') queues.get(socket)?.delete(this);
    // 'prefinish' is emitted within `end`, so the handler cannot have destroyed the socket yet.
    else if (event === 'finish' || (event === 'prefinish' && !response.writableLength))
      this.deliver();
    else if (event === 'close') {
      // A client that has been sent the declared length may hang up before the handler calls `end`.
      const isUnended = this.lastCall !== undefined && this.lastCall !== 'end';
      this.closed(
        isUnended && !response.writableLength && socket.writableFinished && !socket.errored,
      );
    }
  }

  private closed(isWhole = false): void {
    if (isWhole || this.isDelivered) this.exchange.sent(this.progress.status);
    else if (this.response.headersSent) this.exchange.end();
    else this.exchange.left();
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
    stream.on('close', () =>
      this.closed(response.headersSent && !request.aborted && !stream.rstCode),
    );
    // A stream does not close while an upload is unread, nor after a reset in mid-write.
    stream.on('finish', () => !stream.closed && !stream.state.remoteClose && this.closed(true));
    stream.on('aborted', () => this.closed());
    stream.on('end', () => stream.closed && !stream.writableFinished && this.closed());
  }

  /** A WebSocket library accepts or refuses an upgrade on the socket, and bypasses the response. */
  private watchUpgrade(): void {
    const { exchange, response, socket } = this;
    const { write, end } = socket;
    const spy =
      (method: typeof write) =>
      (...args: never[]): unknown => {
        const line = response.headersSent ? null : /^HTTP\/1\.1 (\d{3})/.exec(String(args[0]));
        const status = Number(line?.[1]);
        // An interim status, such as 103 Early Hints, is followed by the real one.
        if (status < 200 && status !== 101) return method.apply(socket, args);
        Object.assign(socket, { write, end });
        if (line && !exchange.allows(status)) socket.destroy();
        if (line) exchange.sent(status);
        return method.apply(socket, args);
      };
    Object.assign(socket, { write: spy(write), end: spy(end) });
    // Node does not close a response on a socket that it has handed over.
    response.on('finish', () => this.closed());
  }
}

function bindCallback(exchanges: readonly Exchange[], args: unknown[]): unknown[] {
  const callback = args.at(-1) as () => unknown;
  if (typeof callback !== 'function') return args;
  return [...args.slice(0, -1), (...given: []) => resume(exchanges, callback, undefined, given)];
}
