interface Emitter {
  on(event: string, listener: () => void): unknown;
}

/** What is used of a connection. */
export interface NodeSocket extends Emitter {
  readonly destroyed: boolean;
  readonly errored?: unknown;
  readonly writableFinished?: boolean;
  write(...args: never[]): unknown;
  destroy(): unknown;
  resetAndDestroy?(): unknown;
}

/** What is used of an HTTP/2 stream. */
export interface NodeStream extends Emitter {
  readonly closed: boolean;
  readonly destroyed: boolean;
  readonly writableFinished: boolean;
  readonly rstCode?: number;
}

/** What is used of Node's request, under HTTP/1 or HTTP/2. */
export interface NodeRequest {
  readonly method?: string | undefined;
  readonly httpVersion: string;
  readonly headers: Readonly<Record<string, unknown>>;
  readonly socket: NodeSocket;
  readonly aborted?: boolean;
  emit(...args: never[]): unknown;
}

/** What is used of Node's response, under HTTP/1 or HTTP/2. */
export interface NodeResponse extends Emitter {
  statusCode: number;
  statusMessage: string;
  readonly headersSent: boolean;
  readonly destroyed?: boolean;
  readonly writableLength: number;
  readonly socket: NodeSocket | null;
  /** Under HTTP/2 only. */
  readonly stream?: NodeStream;
  prependListener(event: string, listener: () => void): unknown;
  emit(event: string, ...args: unknown[]): unknown;
  getHeader(name: string): unknown;
  getHeaderNames(): string[];
  setHeader(name: string, value: string): unknown;
  removeHeader(name: string): unknown;
  writeHead(...args: never[]): unknown;
  write(...args: never[]): unknown;
  end(...args: never[]): unknown;
  destroy(error?: Error): unknown;
}
