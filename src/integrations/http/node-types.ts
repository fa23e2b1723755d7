// The parts of Node's objects that the adapters use. HTTP/1 and HTTP/2 both fit these types.

export interface NodeSocket {
  readonly destroyed: boolean;
  readonly errored?: unknown;
  readonly writableFinished?: boolean;
  on(event: string, listener: () => void): unknown;
  write(...args: never[]): unknown;
  end(...args: never[]): unknown;
  destroy(): unknown;
  resetAndDestroy?(): unknown;
}

/** An HTTP/2 stream. */
export interface NodeStream extends NodeSocket {
  readonly closed: boolean;
  readonly rstCode?: number;
  readonly state: { readonly remoteClose?: number | undefined };
}

export interface NodeRequest {
  readonly method?: string | undefined;
  readonly httpVersion: string;
  readonly headers: Readonly<Record<string, unknown>>;
  readonly socket: NodeSocket;
  readonly aborted?: boolean;
  emit(...args: never[]): unknown;
}

export interface NodeResponse {
  statusCode: number;
  statusMessage: string;
  readonly headersSent: boolean;
  readonly destroyed?: boolean;
  readonly writableLength: number;
  /** Under HTTP/1, a pipelined response has no socket until its turn comes. */
  readonly socket: NodeSocket | null;
  readonly stream?: NodeStream;
  on(event: string, listener: () => void): this;
  emit(event: string, ...args: unknown[]): unknown;
  getHeader(name: string): unknown;
  getHeaderNames(): string[];
  setHeader(name: string, value: string): unknown;
  removeHeader(name: string): unknown;
  destroy(error?: Error): unknown;
}
