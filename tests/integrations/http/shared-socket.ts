import { once } from 'node:events';
import net, { type AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';
import type { Hook } from './apps/app.js';

/**
 * A callback client, like those of Redis and memcached. Its first caller opens the one socket, so
 * every callback has that caller's async context.
 */
export async function sharedSocket(): Promise<Hook> {
  const echo = net.createServer((peer) => peer.on('error', () => {}).pipe(peer));
  await once(echo.listen(0, '127.0.0.1'), 'listening');
  const waiting: (() => void)[] = [];
  let socket: net.Socket | undefined;
  onTestFinished(() => {
    socket?.destroy();
    echo.close();
  });
  return (_id, callback) => {
    socket ??= net
      .connect((echo.address() as AddressInfo).port, '127.0.0.1')
      .setNoDelay()
      .on('data', (bytes) => waiting.splice(0, bytes.length).forEach((each) => each()));
    waiting.push(callback);
    socket.write('?');
  };
}
