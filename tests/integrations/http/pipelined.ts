import http from 'node:http';
import net from 'node:net';
import { Duplex } from 'node:stream';
import { Container } from 'tenon-di';
import { ID, settle } from '../world.js';
import type { App } from './apps/app.js';
import type { CallOptions, Host } from './contract/host.js';
import { listen, type Framework } from './servers.js';
import { sharedSocket } from './shared-socket.js';

/** A connection that sends another user's request first, and hides the reply to it. */
function behindStranger(port: number): Duplex {
  const socket = net.connect({ port, host: '127.0.0.1', noDelay: true });
  const connection = new Duplex({
    write: (chunk, _encoding, done) => void socket.write(chunk, done),
    read: () => void socket.resume(),
    destroy: (error, done) => (socket.destroy(), done(error)),
  });
  let hidden: Buffer | undefined = Buffer.alloc(0);
  socket.write('GET /stranger HTTP/1.1\r\nHost: test\r\n\r\n');
  socket.on('data', (chunk) => {
    if (hidden) {
      hidden = Buffer.concat([hidden, chunk]);
      const end = hidden.indexOf('\r\n\r\n');
      if (end < 0) return;
      [chunk, hidden] = [hidden.subarray(end + 4), undefined];
    }
    if (!connection.push(chunk)) socket.pause();
  });
  socket.on('end', () => connection.push(null)).on('error', (error) => connection.destroy(error));
  return connection;
}

function strangerIn(container: Container) {
  try {
    return container.createScope('request').supply(ID, 'stranger');
  } catch {
    // Some tests dispose the container first.
    return new Container().createScope();
  }
}

/** Each request waits for its turn behind a stranger's, whose reply ends in the stranger's scope. */
export function onPipeline({ build, unauthorized }: Framework) {
  async function start(app: App) {
    const listener = await build(app);
    const waiting = new Map<net.Socket, http.ServerResponse>();
    const server = await listen(
      http.createServer((req, res) => {
        if (req.url === '/stranger') return void waiting.set(req.socket, res);
        const reply = () => waiting.get(req.socket)!.writeHead(204).end();
        strangerIn(app.container).run(() => void settle().then(reply));
        listener(req, res);
      }),
    );
    const createConnection = () => behindStranger(server.port);
    const open = (id: string, options?: CallOptions) =>
      server.open(id, { ...options, agent: undefined, createConnection });
    return { ...server, open };
  }
  return { start, unauthorized, sharedSocket } satisfies Host;
}
