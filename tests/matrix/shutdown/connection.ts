// Node's own client cannot pipeline, so the trial speaks HTTP/1.1 over a bare socket.
import { connect, type Socket } from 'node:net';
import { gunzipSync } from 'node:zlib';

export interface Reply {
  readonly status: number;
  readonly isCompressed: boolean;
  /** Is missing if the connection ended before the whole body had come. */
  body?: string;
}

class Closed extends Error {}

export class Connection {
  readonly #socket: Socket;
  readonly #chunks: AsyncIterator<Buffer>;
  #buffer: Buffer = Buffer.alloc(0);
  isOpen = true;
  isRefused = false;

  constructor(port: number) {
    this.#socket = connect(port, '127.0.0.1').setNoDelay();
    this.#socket.on('close', () => (this.isOpen = false));
    this.#socket.on('error', ({ code }: NodeJS.ErrnoException) => {
      this.isRefused = code === 'ECONNREFUSED';
    });
    this.#chunks = this.#socket[Symbol.asyncIterator]();
  }

  write(text: string): void {
    this.#socket.write(text);
  }

  close(): void {
    this.isOpen = false;
    this.#socket.destroy();
  }

  /** Returns as much of the next reply as comes. It reads no body until `mayReadBody` resolves. */
  async read(mayReadBody?: () => Promise<unknown>): Promise<Reply | undefined> {
    let reply: Reply | undefined;
    try {
      const head = await this.#until('\r\n\r\n');
      const isCompressed = /^content-encoding: gzip/im.test(head);
      reply = { status: Number(head.split(' ')[1]), isCompressed };
      await mayReadBody?.();
      const length = /^content-length: (\d+)/im.exec(head)?.[1];
      const body = await (length ? this.#take(Number(length)) : this.#takeChunked());
      reply.body = String(isCompressed ? gunzipSync(body) : body);
      if (/^connection: close/im.test(head)) this.close();
    } catch (error) {
      if (!(error instanceof Closed)) throw error;
      this.close();
    }
    return reply;
  }

  async #next(): Promise<Buffer> {
    const { value } = await this.#chunks.next().catch(() => ({ value: undefined }));
    if (!value) throw new Closed();
    return value;
  }

  async #take(length: number): Promise<Buffer> {
    const parts = [this.#buffer];
    for (let size = this.#buffer.length; size < length; size += parts.at(-1)!.length) {
      parts.push(await this.#next());
    }
    const all = Buffer.concat(parts);
    this.#buffer = all.subarray(length);
    return all.subarray(0, length);
  }

  async #until(end: string): Promise<string> {
    while (!this.#buffer.includes(end)) {
      this.#buffer = Buffer.concat([this.#buffer, await this.#next()]);
    }
    return String(await this.#take(this.#buffer.indexOf(end) + end.length));
  }

  async #takeChunked(): Promise<Buffer> {
    const parts: Buffer[] = [];
    do {
      parts.push(await this.#take(parseInt(await this.#until('\r\n'), 16)));
      await this.#until('\r\n');
    } while (parts.at(-1)!.length > 0);
    return Buffer.concat(parts);
  }
}
