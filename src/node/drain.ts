import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Server } from 'node:net';
import { wrongArgument } from '../errors/options.js';
import { connectionsOf } from './connections.js';

/** How often connections that have fallen idle are closed. */
const SWEEP_MS = 25;

type HttpServer = Server & { closeIdleConnections?(): void; maxRequestsPerSocket?: number | null };

function askToClose(request: IncomingMessage, response: ServerResponse): void {
  if (request.httpVersionMajor === 1) response.setHeader('connection', 'close');
}

/**
 * A request that is pipelined behind a reply with `connection: close` is never answered, so it must
 * not be handled either. Node drops the requests beyond a limit, and counts them only while one is
 * set. Returns the function that takes the limit off again.
 */
function dropPipelined(server: HttpServer): () => void {
  const { maxRequestsPerSocket: limit = 0 } = server;
  server.maxRequestsPerSocket ||= 1;
  return () => (server.maxRequestsPerSocket = limit);
}

function closeIdle(server: HttpServer): void {
  const { sockets, sessions } = connectionsOf(server);
  // A session that is closed takes no new streams, and ends after those in flight.
  for (const session of sessions) session.close();
  // Node takes a connection for idle once its reply is written, and would cut off a slow reader.
  if (sockets.every(({ writableLength }) => writableLength === 0)) server.closeIdleConnections?.();
}

/** Stops accepting connections, without the cutting off that `close()` would do by itself. */
function stopAccepting(server: HttpServer, onClosed: () => void): void {
  const own = Object.getOwnPropertyDescriptor(server, 'closeIdleConnections');
  server.closeIdleConnections = () => {};
  try {
    // The callback receives an error if the server was not listening, which is as good as closed.
    server.close(onClosed);
  } finally {
    if (own) Object.defineProperty(server, 'closeIdleConnections', own);
    else delete server.closeIdleConnections;
  }
}

/**
 * Stops an HTTP, HTTPS or HTTP/2 server gracefully. The server accepts no new connections, the
 * requests in flight finish, and idle and kept-alive connections and HTTP/2 sessions are closed.
 * An upgraded connection, such as a WebSocket, is waited for until the application closes it.
 *
 * @example
 * container.register(SERVER, {
 *   useFactory: () => createServer(app),
 *   start: (server) => once(server.listen(3000), 'listening'),
 *   stop: drain, // With Fastify: (app) => drain(app.server)
 * });
 */
export async function drain(server: Server): Promise<void> {
  if (typeof server?.getConnections !== 'function') {
    throw wrongArgument(
      'The argument of drain',
      server,
      "a Node server, such as Fastify's app.server",
    );
  }
  // A listener on an HTTP/2 server would switch its compatibility API on.
  if (!('updateSettings' in server) || server.listenerCount('request') > 0)
    server.prependListener('request', askToClose);
  const restoreLimit = dropPipelined(server);
  const sweep = setInterval(() => {
    closeIdle(server);
    // Browsers open connections ahead of need, and Node does not count those as idle.
    for (const socket of connectionsOf(server).sockets)
      if (socket.bytesRead === 0) socket.destroy();
  }, SWEEP_MS);
  try {
    await new Promise<void>((resolve) => {
      stopAccepting(server, () => resolve());
      closeIdle(server);
    });
  } finally {
    clearInterval(sweep);
    restoreLimit();
    server.off('request', askToClose);
  }
}
