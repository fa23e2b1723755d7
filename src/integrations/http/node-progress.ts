import type { NodeRequest, NodeResponse } from './node-types.js';

/** The methods of a response that send something, or give up on it. */
export type Method = 'writeHead' | 'flushHeaders' | 'write' | 'end' | 'destroy';
export type Methods = Record<Method, (...args: unknown[]) => unknown>;

/** The headers among the arguments of `writeHead`: an object, a flat list, or a list of pairs. */
function headersIn(args: unknown[]): unknown[][] {
  const headers = args.at(-1);
  if (typeof headers !== 'object' || !headers) return [];
  if (!Array.isArray(headers)) return Object.entries(headers);
  if (Array.isArray(headers[0])) return headers;
  return headers.flatMap((name, i) => (i % 2 ? [] : [[name, headers[i + 1]]]));
}

export function sizeOf([chunk, encoding]: unknown[]): number {
  if (typeof chunk !== 'string') return (chunk as Uint8Array | undefined)?.byteLength ?? 0;
  return Buffer.byteLength(chunk, typeof encoding === 'string' ? (encoding as 'utf8') : 'utf8');
}

const isToken = (name: unknown): boolean => /^[\w!#$%&'*+.^`|~-]+$/.test(String(name));
const isText = (value: unknown): boolean =>
  value !== undefined && /^[\t\x20-\x7e\x80-\xff]*$/.test(String(value));

/** Follows the calls on a response, to know its status and which call completes it for the client. */
export class Progress {
  /** The status when the head was written. A handler can still change `statusCode` after that. */
  status: number;
  private head: unknown[] | undefined = undefined;
  /** How much of the body the client still needs. It is `NaN` if no length was declared. */
  private bytesLeft: number | undefined = undefined;

  constructor(
    private readonly request: NodeRequest,
    private readonly response: NodeResponse,
  ) {
    this.status = response.statusCode;
  }

  /** A browser follows a redirect as soon as it has the head, and drops the body. */
  get isRedirect(): boolean {
    return this.status >= 300 && this.status < 400;
  }

  /** Takes note of a call that is about to be made. Returns whether the client needs no later one. */
  isCompletedBy(method: Method, args: unknown[]): boolean {
    const { request, response } = this;
    if (!response.headersSent) {
      this.head = method === 'writeHead' ? args : undefined;
      this.status = Number(this.head ? args[0] : response.statusCode);
      this.bytesLeft = undefined;
    }
    if (method === 'end') return true;
    // HTTP/1 keeps the head back until it is flushed, or there is a body to send with it.
    if (method === 'writeHead' && !response.stream) return false;
    const hasBody = request.method !== 'HEAD' && this.status !== 204 && this.status !== 304;
    if (!hasBody) return method !== 'write' || !!response.stream;
    this.bytesLeft ??= this.isRedirect ? 0 : this.declaredLength();
    if (method === 'write' && this.bytesLeft > 0) this.bytesLeft -= sizeOf(args);
    return this.bytesLeft <= 0;
  }

  /** Whether the call that was noted last is valid HTTP. Node throws for one that is not. */
  isValid(method: Method, args: unknown[]): boolean {
    const { response, status } = this;
    const [chunk, message] = args;
    if (!(status >= 100 && (response.stream || isText(response.statusMessage ?? '')))) return false;
    const isEmpty = method !== 'write' && (!chunk || typeof chunk === 'function');
    const isData = typeof chunk === 'string' || ArrayBuffer.isView(chunk);
    if (method !== 'writeHead') return isEmpty || isData;
    if (typeof message === 'string' && !isText(message)) return false;
    return headersIn(args).every(([name, value]) => isToken(name) && isText(value));
  }

  private declaredLength(): number {
    const given = headersIn(this.head ?? []).find(([name]) => /^content-length$/i.test(`${name}`));
    return Number(given?.[1] ?? this.response.getHeader('content-length'));
  }
}
