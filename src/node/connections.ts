import { channel } from 'node:diagnostics_channel';
import type { Http2Session } from 'node:http2';
import type { Server, Socket } from 'node:net';
import { runInThisContext } from 'node:vm';

const OPEN = Symbol.for('tenon-di.connections');

// Node has no way to list the HTTP/2 sessions or the sockets of a server, and `drain` is called long
// after they were opened. So each server records them from the moment that it begins to listen.
//
// The subscriber stays for the life of the process. It is evaluated in the main context, because a
// function of this module would keep alive the whole context of a Jest test file.
const SUBSCRIBER = `({ server }) => {
  const OPEN = Symbol.for('tenon-di.connections');
  if (server[OPEN]) return;
  const open = new Set();
  Object.defineProperty(server, OPEN, { value: open });
  for (const event of ['connection', 'secureConnection', 'session']) {
    server.on(event, (each) => open.add(each.once('close', () => open.delete(each))));
  }
}`;

const listens = channel('tracing:net.server.listen:asyncStart');
if (!(OPEN in listens)) {
  Object.defineProperty(listens, OPEN, { value: true });
  listens.subscribe(runInThisContext(SUBSCRIBER));
}

/** Returns the open sockets and HTTP/2 sessions of a server that began to listen after this loaded. */
export function connectionsOf(server: Server): { sockets: Socket[]; sessions: Http2Session[] } {
  const all = [...((server as { [OPEN]?: Set<Socket | Http2Session> })[OPEN] ?? [])];
  return {
    sockets: all.filter((each): each is Socket => !('goaway' in each)),
    sessions: all.filter((each): each is Http2Session => 'goaway' in each),
  };
}
