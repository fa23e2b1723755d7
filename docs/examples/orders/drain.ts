import { once } from 'node:events';
import type { Server } from 'node:http';

/** Stops taking requests, and waits for those under way. */
export async function drain(server: Server): Promise<void> {
  // `close()` ends only the connections that are idle at that moment. The others would be kept alive.
  server.prependListener('request', (_, response) => response.setHeader('connection', 'close'));
  const sweep = setInterval(() => server.closeIdleConnections(), 50).unref();
  await once(server.close(), 'close');
  clearInterval(sweep);
}
