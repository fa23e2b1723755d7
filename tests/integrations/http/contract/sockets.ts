import http from 'node:http';
import net from 'node:net';
import { inject, type Scope } from 'tenon-di';
import { describe, expect, it, vi } from 'vitest';
import { createWorld, gate, ID, settle, TX, until } from '../../world.js';
import type { App, Hook } from '../apps/app.js';
import type { onHttp1 } from '../servers.js';
import { heard, serveOn, type Host, type World } from './host.js';
import { withSessions } from './neighbours.js';

/** What holds where the adapter sees Node's own response. */
export function nodeResponses(host: Host) {
  const serve = (app?: Partial<App>, world?: World) => serveOn(host, app, world);

  it('rolls back when the client leaves during a large body', async () => {
    const { send, ended } = await serve({ handler: () => ({ text: 'x'.repeat(40e6) }) });
    const call = send('a');
    await call.status();
    call.leave();
    await ended('rollback a');
  });

  it('commits in a shutdown a reply that is on its way, unless it can still cut it off', async () => {
    const { send, ended, container } = await serve({ handler: () => ({ text: 'x'.repeat(20e6) }) });
    const call = send('a');
    await call.status();
    await container.dispose();
    await ended((await heard(call)) === 200 ? 'commit a' : 'rollback a');
  });
}

/** What holds on the connections of node:http. */
export function connections(host: ReturnType<typeof onHttp1>) {
  const serve = (app?: Partial<App>, world?: World) => serveOn(host, app, world);

  describe('the scope', () => {
    it('is each request’s own, with many at once on reused sockets', async () => {
      const agent = new http.Agent({ keepAlive: true, maxSockets: 5 });
      const handler = async () => (await settle(), { text: inject(TX).id });
      const { send, ended, connections } = await serve({ handler });
      const ids = Array.from({ length: 60 }, (_, i) => `r${i}`);
      const replies = await Promise.all(ids.map((id) => send(id, { agent }).whole()));
      expect(replies.map(({ text }) => text)).toEqual(ids);
      expect(connections()).toBe(5);
      await ended(...ids.map((id) => `commit ${id}`));
    });

    it('can be collected while its socket stays open', async () => {
      const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
      const scopes: WeakRef<Scope>[] = [];
      const handler = (scope: Scope) => (scopes.push(new WeakRef(scope)), {});
      const { send, ended, closings } = await serve({ handler });
      for (const id of ['a', 'b', 'c']) await send(id, { agent }).whole();
      await ended('commit a', 'commit b', 'commit c');
      // Node's keep-alive timer may hold the context of the latest request. The timer of its Date
      // header may hold any, for a second.
      await until(() => {
        gc!();
        // Counted, since the error of a failed attempt would itself keep a scope that it showed.
        expect(scopes.slice(0, 2).filter((scope) => scope.deref()).length).toBe(0);
      });
      expect(closings()).toBe(0);
    });

    it('nests in a session, and the next request on the socket does not', async () => {
      const { world, sessions, userOf, enter: before } = withSessions();
      const { send, ended, connections } = await serve({ before, handler: userOf }, world);
      const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
      expect((await send('a', { agent }).whole()).text).toBe('user-1');
      expect((await send('c', { agent }).whole()).text).toBe('nobody');
      expect(connections()).toBe(1);
      await ended('commit a', 'commit c');
      expect(userOf(sessions.a!).text).toBe('user-1');
    });

    it('is disposed for each pipelined request of a client that leaves', async () => {
      const world = createWorld();
      const setup = vi.fn(world.begin);
      const release = gate();
      const ids = Array.from({ length: 15 }, (_, i) => `r${i}`);
      // The odd ones reply at once, and wait their turn behind the first.
      const handler = async (scope: Scope) => {
        if (ids.indexOf(scope.get(ID)) % 2 === 0) await release.passed;
        return {};
      };
      const { port, ended, closings } = await serve({ setup, handler }, world);
      const socket = net.connect(port, '127.0.0.1');
      socket.write(ids.map((id) => `GET / HTTP/1.1\r\nHost: test\r\nx-id: ${id}\r\n\r\n`).join(''));
      await until(() => expect(setup).toHaveBeenCalledTimes(ids.length));
      socket.destroy();
      await until(() => expect(closings()).toBe(1));
      await ended(...ids.filter((_, i) => i % 2).map((id) => `rollback ${id}`));
      release.open();
      await ended(...ids.map((id) => `rollback ${id}`));
    });

    it('nests in a session that was made ambient before a wait', async () => {
      const { world, userOf, enter } = withSessions();
      const before: Hook = (id, next) => enter(id, () => void settle().then(() => next()));
      const { send } = await serve({ before, handler: userOf }, world);
      const replies = await Promise.all(['a', 'b', 'c'].map((id) => send(id).whole()));
      expect(replies.map(({ text }) => text)).toEqual(['user-1', 'user-2', 'nobody']);
    });

    it('does not nest in the session of a request that lets it in and waits itself', async () => {
      const { world, userOf, enter, warned } = withSessions();
      let waiting: (() => void) | undefined;
      const before: Hook = (id, next) =>
        enter(id, () => {
          waiting?.();
          waiting = next;
        });
      const { send } = await serve({ before, handler: userOf }, world);
      const call = send('a');
      await until(() => expect(waiting).toBeDefined());
      send('b');
      expect((await call.whole()).text).toBe('nobody');
      expect(warned).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('session option'));
    });
  });
}
