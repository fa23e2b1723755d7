// Raw sockets, so that the client costs far less than the server that it measures.
import { once } from 'node:events';
import net from 'node:net';

const CONNECTIONS = 100;

/** Its connections stay open between loads, so that a short load measures requests and not them. */
export class Client {
  /** How many replies were not the right one. */
  wrong = 0;
  #port;
  #idle = [];
  #sent = 0;

  constructor(port) {
    this.#port = port;
  }

  /** Sends `count` requests. It hangs up straight after sending one in every `abortEvery`. */
  async load(count, abortEvery = Infinity) {
    const total = this.#sent + count;
    await Promise.all(
      Array.from({ length: CONNECTIONS }, async () => {
        while (this.#sent < total) {
          await this.#use(this.#idle.pop() ?? this.#connect(), total, abortEvery);
        }
      }),
    );
  }

  async close() {
    await Promise.all(this.#idle.splice(0).map((socket) => once(socket.destroy(), 'close')));
  }

  #connect() {
    return net
      .connect({ port: this.#port, host: '127.0.0.1', noDelay: true })
      .setEncoding('latin1');
  }

  /** Sends requests on `socket` until `total` have been sent, or it aborts one. */
  #use(socket, total, abortEvery) {
    return new Promise((resolve, reject) => {
      let id;
      let received = '';

      const next = () => {
        if (this.#sent === total) {
          this.#idle.push(socket.off('data', read).off('error', reject).off('close', resolve));
          return resolve();
        }
        id = ++this.#sent;
        const abort = id % abortEvery === 0 ? () => socket.destroy() : undefined;
        socket.write(`GET /order HTTP/1.1\r\nHost: load\r\nx-id: ${id}\r\n\r\n`, abort);
      };

      const read = (chunk) => {
        received += chunk;
        const isOk = received.startsWith('HTTP/1.1 200');
        if (isOk && !received.endsWith('}')) return;
        if (!isOk) return socket.destroy(new Error(`The server replied: ${received}`));
        if (!received.includes(`{"id":"${id}",`)) this.wrong++;
        received = '';
        next();
      };

      socket.on('data', read).on('error', reject).on('close', resolve);
      next();
    });
  }
}
