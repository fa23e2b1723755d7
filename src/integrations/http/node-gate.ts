import { noop } from '../../context/promises.js';
import { report } from '../dispose-reporting.js';
import { FAILURE, notCommitted, type Exchange } from './exchange.js';
import { nextTurn } from './next-turn.js';
import { Progress, sizeOf, type Method, type Methods } from './node-progress.js';
import type { NodeRequest, NodeResponse } from './node-types.js';

type Call = readonly [method: Method, args: unknown[]];

/** These headers describe no particular reply. Without those of CORS, a browser hides the 500. */
const KEPT_HEADERS = /^(access-control-.*|vary|connection)$/;
/** A reply that is unfinished after this many bytes, or a turn of the event loop, is a stream. */
const MOST_HELD_BYTES = 2 ** 20;

function headersAreSent(): never {
  const error = new Error('Cannot set headers after they are sent to the client');
  throw Object.assign(error, { code: 'ERR_HTTP_HEADERS_SENT' });
}

/**
 * Stands between a handler and its response. It holds the reply back while `disposeBeforeReply`
 * disposes the scope, and lets no success through for work that was not committed.
 */
export class Gate {
  readonly progress: Progress;
  /** The call that completed the reply for the client, once it has been passed on. */
  lastCall: Method | undefined = undefined;
  private readonly methods: Methods;
  /** Nothing is sent while it is `'new'`, and the scope is being disposed while it is `'settling'`. */
  private state: 'new' | 'flowing' | 'settling' | 'settled' | 'refused' = 'new';
  /** A response's methods call one another. Only the outermost call is the handler's. */
  private isPassing = false;
  private held: { calls: Call[]; bytes: number; undo: (() => void)[] } | undefined = undefined;

  constructor(
    protected readonly exchange: Exchange,
    protected readonly request: NodeRequest,
    protected readonly response: NodeResponse,
  ) {
    this.progress = new Progress(request, response);
    const { writeHead, flushHeaders, write, end, destroy } = response as unknown as Methods;
    this.methods = { writeHead, flushHeaders, write, end, destroy };
    exchange.transport = this;
  }

  rolledBack(): void {
    if (this.response.headersSent && !this.exchange.allows(this.progress.status)) this.refuse();
  }

  /** Takes a call in place of the response's own method. */
  receive(method: Method, args: unknown[]): unknown {
    const { exchange, progress, state } = this;
    if (this.isPassing || state === 'settled') return this.pass(method, args);
    if (method === 'writeHead' && this.held) headersAreSent();
    if (state === 'settling') return this.hold(method, args);
    if (method !== 'writeHead') exchange.replied();
    if (method === 'destroy') return this.pass(method, args);

    const isLast = state !== 'refused' && progress.isCompletedBy(method, args);
    if (!exchange.allows(progress.status)) this.refuse();
    if (this.state === 'refused') return this.drop(method, args);
    if (exchange.disposeBeforeReply && (isLast || state === 'new')) {
      const isLong = !isLast && (this.held?.bytes ?? 0) > MOST_HELD_BYTES;
      const result = this.hold(method, args);
      // An invalid call has to fail before the commit, and not after it.
      if (isLong || !progress.isValid(method, args)) this.release();
      else if (isLast) void this.settle();
      else if (method !== 'writeHead') nextTurn(() => this.state === 'new' && this.release());
      return result;
    }
    const result = this.pass(method, args);
    if (!isLast) return result;
    this.lastCall ??= method;
    exchange.written(progress.status);
    return result;
  }

  private pass(method: Method, args: unknown[]): unknown {
    const { isPassing } = this;
    this.isPassing = true;
    try {
      return this.methods[method].apply(this.response, args);
    } finally {
      this.isPassing = isPassing;
    }
  }

  /** Keeps a call for later. Meanwhile the response looks as if the call had been made. */
  private hold(method: Method, args: unknown[]): unknown {
    const { response } = this;
    this.held ??= { calls: [], bytes: 0, undo: [] };
    if (!response.headersSent) {
      response.statusCode = this.progress.status;
      // express-session reads `_header`.
      this.mask(response, { headersSent: true, _header: true, setHeader: headersAreSent });
    }
    if (method === 'end') this.mask(response, { writableEnded: true });
    if (method === 'write') this.held.bytes += sizeOf(args);
    this.held.calls.push([method, args]);
    // No writer may wait for 'drain', since compression diverts that event's listeners.
    return method === 'write' || response;
  }

  /** Gives `target` other properties for as long as calls are held. */
  private mask(target: object, properties: object): void {
    for (const [name, value] of Object.entries(properties)) {
      const own = Object.getOwnPropertyDescriptor(target, name);
      Object.defineProperty(target, name, { value, writable: true, configurable: true });
      this.held!.undo.unshift(() =>
        own ? Object.defineProperty(target, name, own) : Reflect.deleteProperty(target, name),
      );
    }
  }

  private drop(method: Method, args: unknown[]): unknown {
    const callback = args.at(-1);
    if (typeof callback === 'function') queueMicrotask(() => callback(notCommitted()));
    return method === 'write' ? false : this.response;
  }

  private takeHeld(): Call[] {
    const { calls = [], undo = [] } = this.held ?? {};
    this.held = undefined;
    for (const each of undo) each();
    return calls;
  }

  private async settle(): Promise<void> {
    const { socket, stream } = this.response;
    let isDestroyed = false;
    this.state = 'settling';
    // Express destroys the socket when a handler throws after its reply, which it takes for sent.
    if (socket && !stream) this.mask(socket, { destroy: () => ((isDestroyed = true), socket) });
    if (await this.exchange.settle(this.progress.status)) this.release();
    else this.refuse();
    if (isDestroyed) socket!.destroy();
  }

  private release(): void {
    if (this.state === 'refused') return;
    this.state = this.state === 'settling' ? 'settled' : 'flowing';
    const calls = this.takeHeld();
    try {
      this.response.statusCode = this.progress.status;
      for (const [method, args] of calls) this.pass(method, args);
    } catch (error) {
      // Node would have thrown this to the handler, had the call not been held.
      void report(error, this.exchange.onError);
      this.refuse();
    }
  }

  /** Answers with a 500 in place of the handler's reply, or cuts off a reply that has begun. */
  private refuse(): void {
    if (this.state === 'refused') return;
    this.state = 'refused';
    const { response } = this;
    for (const [method, args] of this.takeHeld()) this.drop(method, args);
    this.progress.status = FAILURE.status;
    if (response.headersSent) return this.cut();
    for (const name of response.getHeaderNames()) {
      if (!KEPT_HEADERS.test(name)) response.removeHeader(name);
    }
    response.setHeader('content-type', 'text/plain; charset=utf-8');
    response.setHeader('content-length', String(FAILURE.text.length));
    if (!response.stream) response.statusMessage = FAILURE.text;
    this.pass('writeHead', [FAILURE.status]);
    // Given the text, `end` would send it through the `write` of later middleware under HTTP/2.
    this.pass('write', [FAILURE.text]);
    this.pass('end', []);
  }

  /** Ends a reply that has begun, in such a way that the client cannot take it for whole. */
  private cut(): void {
    const { request, response } = this;
    try {
      // Under HTTP/1.0, an orderly close is how a whole body ends.
      if (request.httpVersion === '1.0') response.socket?.resetAndDestroy?.();
    } catch {
      // Only a plain TCP socket can be reset.
    }
    this.pass('destroy', response.stream ? [notCommitted()] : []);
    // The socket of serverless-http is a stub, and only this event ends its invocation.
    const isStub = !response.stream && response.socket && !response.socket.destroyed;
    if (isStub) response.on('error', noop).emit('error', notCommitted());
  }
}
