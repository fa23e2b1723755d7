import type { NodeRequest, NodeResponse } from './node-types.js';

/** The methods of a response that send something. */
export const SENDERS = ['writeHead', 'flushHeaders', 'write', 'end'] as const;

/** A call of one of them. */
export interface Call {
  readonly name: (typeof SENDERS)[number];
  readonly args: unknown[];
}

/** The Content-Length among the arguments of `writeHead`: in an object, a flat list or pairs. */
function lengthIn(args: unknown[]): unknown {
  const headers = args.at(-1);
  if (typeof headers !== 'object' || headers === null) return undefined;
  const list = Array.isArray(headers) ? headers.flat() : Object.keys(headers);
  const at = list.findIndex((name) => /^content-length$/i.test(String(name)));
  if (at < 0) return undefined;
  return Array.isArray(headers) ? list[at + 1] : Reflect.get(headers, list[at]);
}

function sizeOf([chunk, encoding]: unknown[]): number {
  if (typeof chunk !== 'string') return (chunk as Uint8Array | undefined)?.byteLength ?? 0;
  return Buffer.byteLength(chunk, typeof encoding === 'string' ? (encoding as 'utf8') : 'utf8');
}

/** Follows the calls on a response, to know its status and which call completes it for the client. */
export class Progress {
  /** As it stood when the head was written. The response's own can still be changed after that. */
  status: number;
  private hasBody = true;
  /** Of the declared length. `NaN` if there is none. */
  private bytesLeft = NaN;

  constructor(
    private readonly request: NodeRequest,
    private readonly response: NodeResponse,
  ) {
    this.status = response.statusCode;
  }

  /** Takes note of a call that is about to be made, and tells whether it is the last that counts. */
  isCompletedBy({ name, args }: Call): boolean {
    const { request, response } = this;
    if (!response.headersSent) {
      const head = name === 'writeHead' ? args : [response.statusCode];
      this.status = Number(head[0]);
      if (name === 'end') return true;
      this.bytesLeft = Number(lengthIn(head) ?? response.getHeader('content-length'));
      this.hasBody =
        request.method !== 'HEAD' && this.bytesLeft !== 0 && ![204, 304].includes(this.status);
    }
    if (name === 'end') return true;
    // HTTP/1 keeps the head back until there is something to send with it.
    if (!this.hasBody) return name === 'flushHeaders' || response.stream !== undefined;
    if (name !== 'write' || Number.isNaN(this.bytesLeft)) return false;
    this.bytesLeft -= sizeOf(args);
    return this.bytesLeft <= 0;
  }
}
