// Raw sockets, so that the client costs far less than the server that it measures.
import net from 'node:net';

const CONNECTIONS = 100;
/** The client closes the connection straight after sending one request in this many. */
const ABORT_EVERY = 20;

/** Sends `total` requests. Gives the seconds taken, and how many replies were not the right one. */
export async function load(port, total) {
  let sent = 0;
  let wrong = 0;

  const connection = () =>
    new Promise((resolve, reject) => {
      const socket = net.connect({ port, host: '127.0.0.1', noDelay: true }, next);
      let id;
      let received = '';

      function next() {
        if (sent === total) return socket.destroy();
        id = ++sent;
        const abort = id % ABORT_EVERY === 0 ? () => socket.destroy() : undefined;
        socket.write(`GET /order HTTP/1.1\r\nHost: load\r\nx-id: ${id}\r\n\r\n`, abort);
      }

      socket.setEncoding('latin1').on('data', (chunk) => {
        received += chunk;
        const isOk = received.startsWith('HTTP/1.1 200');
        if (isOk && !received.endsWith('}')) return;
        if (!isOk) return socket.destroy(new Error(`The server replied: ${received}`));
        if (!received.includes(`{"id":"${id}",`)) wrong++;
        received = '';
        next();
      });
      socket.on('error', reject).on('close', resolve);
    });

  const began = performance.now();
  await Promise.all(
    Array.from({ length: CONNECTIONS }, async () => {
      while (sent < total) await connection();
    }),
  );
  return { seconds: (performance.now() - began) / 1000, wrong };
}
