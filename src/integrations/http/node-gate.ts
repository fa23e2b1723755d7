import { noop } from '../../context/promises.js';
import { FAILURE, notCommitted, type Exchange } from './exchange.js';
import { Progress, SENDERS, type Call } from './node-progress.js';
import type { NodeRequest, NodeResponse } from './node-types.js';

type Senders = Record<Call['name'], (...args: unknown[]) => unknown>;

/** The headers that describe no particular reply, and without which a browser hides the failure. */
const KEPT_HEADERS = /^(access-control-.*|vary|connection)$/;

function headersAreSent(): never {
  const error = new Error('Cannot set headers after they are sent to the client');
  throw Object.assign(error, { code: 'ERR_HTTP_HEADERS_SENT' });
}

/** Gives `target` other properties, until the returned function is called. */
function mask(target: object, properties: object): () => void {
  const before = Object.keys(properties).map(
    (name) => [name, Object.getOwnPropertyDescriptor(target, name)] as const,
  );
  Object.defineProperties(target, Object.getOwnPropertyDescriptors(properties));
  return () => {
    for (const [name, descriptor] of before) {
      if (descriptor) Object.defineProperty(target, name, descriptor);
      else Reflect.deleteProperty(target, name);
    }
  };
}

/** Ends a reply that has begun in such a way that the client cannot take it for whole. */
function cut(request: NodeRequest, response: NodeResponse): void {
  try {
    // Under HTTP/1.0 an orderly close is how a whole body ends.
    if (request.httpVersion === '1.0') response.socket?.resetAndDestroy?.();
  } catch {
    // Only a plain TCP socket can be reset.
  }
  if (response.stream) return void response.destroy(notCommitted());
  response.destroy();
  // The socket of serverless-http is a stub, and its invocation ends on this event alone.
  if (response.socket && !response.socket.destroyed) {
    response.on('error', noop);
    response.emit('error', notCommitted());
  }
}

/**
 * Stands between a handler and its response. It holds the reply back while `disposeBeforeReply`
 * disposes the scope, and lets no success through for work that was not committed.
 */
export class Gate {
  /** Whether the client has been written all that it needs. */
  isWritten = false;
  readonly progress: Progress;
  private readonly senders = {} as Senders;
  private state: 'open' | 'settling' | 'settled' | 'refused' = 'open';
  /** A response's methods call one another. Only the outermost call is the handler's. */
  private isPassing = false;
  private held: Call[] = [];
  private unmask = noop;

  constructor(
    private readonly exchange: Exchange,
    private readonly request: NodeRequest,
    private readonly response: NodeResponse,
  ) {
    this.progress = new Progress(request, response);
    const methods = response as unknown as Senders;
    for (const name of SENDERS) {
      this.senders[name] = methods[name];
      methods[name] = (...args) => this.receive({ name, args });
    }
    exchange.onRollBack = () => {
      if (response.headersSent && !exchange.allows(this.progress.status)) this.refuse();
    };
  }

  private receive(call: Call): unknown {
    if (this.isPassing || this.state === 'settled') return this.pass(call);
    if (this.state === 'settling') return this.hold(call);
    if (this.state === 'refused') return this.drop(call);

    const { exchange, progress } = this;
    const isLast = progress.isCompletedBy(call);
    if (call.name !== 'writeHead') exchange.replied();
    if (!exchange.allows(progress.status)) {
      this.refuse();
      return this.drop(call);
    }
    if (exchange.disposeBeforeReply) {
      if (isLast) void this.settle();
      if (isLast || this.held.length > 0 || !this.response.headersSent) return this.hold(call);
    }
    const result = this.pass(call);
    if (isLast) {
      this.isWritten = true;
      exchange.written(progress.status);
    }
    return result;
  }

  private pass({ name, args }: Call): unknown {
    const { isPassing } = this;
    this.isPassing = true;
    try {
      return this.senders[name].apply(this.response, args);
    } finally {
      this.isPassing = isPassing;
    }
  }

  /** Keeps a call for later, while the response looks to the framework as if it had been made. */
  private hold(call: Call): unknown {
    const { held, response } = this;
    if (held.push(call) === 1) {
      response.statusCode = this.progress.status;
      this.unmask = mask(response, {
        headersSent: true,
        setHeader: headersAreSent,
        get writableEnded() {
          return held.some(({ name }) => name === 'end');
        },
      });
    }
    // A reply that has begun, and is not completed in the same tick, is a stream.
    if (this.state === 'open' && call.name !== 'writeHead') {
      queueMicrotask(() => this.state === 'open' && this.release());
    }
    return call.name === 'write' ? false : response;
  }

  private drop({ name, args }: Call): unknown {
    const callback = args.at(-1);
    if (typeof callback === 'function') queueMicrotask(() => callback(notCommitted()));
    return name === 'write' ? false : this.response;
  }

  private takeHeld(): Call[] {
    const { held } = this;
    this.held = [];
    this.unmask();
    this.unmask = noop;
    return held;
  }

  private async settle(): Promise<void> {
    this.state = 'settling';
    if (!(await this.exchange.settle(this.progress.status))) return this.refuse();
    this.state = 'settled';
    this.release();
  }

  private release(): void {
    const { response } = this;
    const calls = this.takeHeld();
    response.statusCode = this.progress.status;
    let result: unknown;
    try {
      for (const call of calls) result = this.pass(call);
    } catch (error) {
      // The handler would have been thrown this, for a bad header or chunk, had its call not waited.
      this.exchange.report(error);
      return this.refuse();
    }
    // Each write that was held has told its caller to wait for this.
    if (calls.at(-1)?.name === 'write' && result !== false) response.emit('drain');
  }

  /** Answers with a failure in place of the handler's reply, or cuts off one that has begun. */
  private refuse(): void {
    if (this.state === 'refused') return;
    this.state = 'refused';
    const { request, response } = this;
    for (const call of this.takeHeld()) this.drop(call);
    if (response.headersSent) return cut(request, response);
    for (const name of response.getHeaderNames()) {
      if (!KEPT_HEADERS.test(name)) response.removeHeader(name);
    }
    response.setHeader('content-type', 'text/plain; charset=utf-8');
    response.setHeader('content-length', String(FAILURE.text.length));
    if (!response.stream) response.statusMessage = FAILURE.text;
    this.progress.status = FAILURE.status;
    this.pass({ name: 'writeHead', args: [FAILURE.status] });
    this.pass({ name: 'end', args: [FAILURE.text] });
  }
}
