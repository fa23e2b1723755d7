import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { inject, LifecycleError, Token, type Scope } from 'tenon-di';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { frameworks, listen, type App } from './servers.js';
import { createWorld, gate, ID, settle, TX, until } from './world.js';

const FOR_EVER = { abortGraceMs: Infinity };
const USER = new Token<string>('user');

describe.each(Object.entries(frameworks))('requestScope on %s', (_name, build) => {
  async function serve(app: Partial<App> = {}, world = createWorld()) {
    const { container, begin } = world;
    const handler = () => ({ text: container.get(TX).id });
    const listener = await build({ container, setup: begin, handler, ...FOR_EVER, ...app });
    return { ...world, ...(await listen(http.createServer(listener))) };
  }

  /** A handler that tells when it has begun, and replies when it is let go. */
  function paused(reply: App['handler'] = (scope) => ({ text: scope.get(TX).id })) {
    const entered = gate<Scope>();
    const release = gate();
    const handler: App['handler'] = async (scope, body) => {
      entered.open(scope);
      await release.passed;
      return reply(scope, body);
    };
    return { handler, entered: entered.passed, release: release.open };
  }

  describe('the scope', () => {
    it('is ambient, is named request, and is on the request', async () => {
      const world = createWorld();
      const idOf = inject([TX], (tx) => tx.id);
      const handler = async (scope: Scope) => {
        await settle();
        return { text: `${idOf()} ${scope.name} ${world.container.currentScope === scope}` };
      };
      const { send, ended } = await serve({ handler }, world);
      expect(await send('a').whole()).toEqual({ status: 200, text: 'a request true' });
      await ended('commit a');
    });

    it('needs no setup', async () => {
      const handler = (scope: Scope) => ({ text: scope.supply(ID, 'own').get(TX).id });
      const { send, ended } = await serve({ setup: undefined, handler });
      expect((await send('a').whole()).text).toBe('own');
      await ended('commit own');
    });

    it('waits for an async setup, which has it ambient', async () => {
      const world = createWorld();
      const setup = async (_scope: Scope, id: string) => {
        await settle();
        world.begin(world.container.currentScope!, id);
      };
      const { send, ended } = await serve({ setup }, world);
      expect((await send('a').whole()).text).toBe('a');
      await ended('commit a');
    });

    it.each([
      ['JSON', 'application/json', (id: string) => JSON.stringify({ id })],
      [
        'multipart',
        'multipart/form-data; boundary=edge',
        (id: string) =>
          `--edge\r\nContent-Disposition: form-data; name="id"\r\n\r\n${id}\r\n--edge--\r\n`,
      ],
    ])('is ambient after a %s body that arrives late', async (_kind, type, encode) => {
      const world = createWorld();
      const setup = vi.fn(world.begin);
      const handler = (_scope: Scope, body: unknown) => ({
        text: `${inject(TX).id} ${(body as { id: string }).id}`,
      });
      const { open, ended } = await serve({ setup, handler }, world);
      const ids = ['a', 'b', 'c'];
      const calls = ids.map((id) => {
        const call = open(id, { method: 'POST', headers: { 'content-type': type } });
        call.request.write(encode(id).slice(0, 5));
        return call;
      });
      await until(() => expect(setup).toHaveBeenCalledTimes(3));
      for (const i of [2, 0, 1]) calls[i]!.request.end(encode(ids[i]!).slice(5));
      const replies = await Promise.all(calls.map((call) => call.whole()));
      expect(replies.map(({ text }) => text)).toEqual(['a a', 'b b', 'c c']);
      await ended('commit a', 'commit b', 'commit c');
    });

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
      gc!();
      // Node's keep-alive timer may hold the context of the latest request.
      expect(scopes.slice(0, 2).map((scope) => scope.deref())).toEqual([undefined, undefined]);
      expect(closings()).toBe(0);
    });
  });

  describe('in a session', () => {
    function withSession() {
      const world = createWorld();
      world.container.register(USER, { supplied: true, scope: 'session' });
      const session = world.container.createScope('session').supply(USER, 'user-1');
      const userOf = (scope: Scope) => ({ text: scope.has(USER) ? scope.get(USER) : 'nobody' });
      return { world, session, userOf };
    }

    it('nests, and the next request on the socket does not', async () => {
      const { world, session, userOf } = withSession();
      const before = (id: string, next: () => void) =>
        id === 'a' ? session.run(() => next()) : next();
      const { send, ended, connections } = await serve({ before, handler: userOf }, world);
      const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
      expect((await send('a', { agent }).whole()).text).toBe('user-1');
      expect((await send('b', { agent }).whole()).text).toBe('nobody');
      expect(connections()).toBe(1);
      await ended('commit a', 'commit b');
      expect(session.get(USER)).toBe('user-1');
    });

    it('does not nest when a queue lets it in from another request’s context', async () => {
      const { world, session, userOf } = withSession();
      const queued = gate<() => void>();
      const before = (id: string, next: () => void) =>
        id === 'a' ? session.run(() => next()) : queued.open(next);
      const handler = async (scope: Scope) => {
        if (scope.get(ID) === 'a') (await queued.passed)();
        return userOf(scope);
      };
      const { send, ended } = await serve({ before, handler }, world);
      const replies = await Promise.all([send('a').whole(), send('b').whole()]);
      expect(replies.map(({ text }) => text)).toEqual(['user-1', 'nobody']);
      await ended('commit a', 'commit b');
    });
  });

  describe('the outcome', () => {
    it.each([
      [201, 'commit'],
      [302, 'commit'],
      [400, 'rollback'],
      [503, 'rollback'],
    ])('of status %i is a %s', async (status, ending) => {
      const { send, ended } = await serve({ handler: () => ({ status }) });
      expect((await send('a').whole()).status).toBe(status);
      await ended(`${ending} a`);
    });

    it('is a commit, whatever the status, after complete()', async () => {
      const { send, ended } = await serve({ handler: (s) => (s.complete(), { status: 409 }) });
      await send('a').whole();
      await ended('commit a');
    });

    it('is a rollback when a hook refuses early', async () => {
      const handler = vi.fn(() => ({}));
      const { send, ended } = await serve({ guard: () => 401, handler });
      expect((await send('a').whole()).status).toBe(401);
      await ended('rollback a');
      expect(handler).not.toHaveBeenCalled();
    });

    it('is settled when a hook replies before the body has arrived', async () => {
      const { open, ended } = await serve({ guard: () => 413 });
      const call = open('a', { method: 'POST', headers: { 'content-type': 'application/json' } });
      call.request.write('{');
      expect((await call.response).statusCode).toBe(413);
      await ended('rollback a');
    });

    it('is a rollback when the handler throws', async () => {
      const { send, ended } = await serve({ handler: () => Promise.reject(new Error('broken')) });
      expect((await send('a').whole()).status).toBe(500);
      await ended('rollback a');
    });

    const raise = (thrown: unknown) => () => {
      throw thrown;
    };
    it.each([
      ['throws', raise(new Error('broken'))],
      ['rejects', () => Promise.reject(new Error('broken'))],
      ['throws undefined', raise(undefined)],
      ['rejects with a string', () => Promise.reject('route')],
    ])('is a rollback, and no handler runs, when setup %s', async (_how, fail) => {
      const world = createWorld();
      const handler = vi.fn(() => ({}));
      const setup = (scope: Scope, id: string) => (world.begin(scope, id), fail());
      const { send, ended } = await serve({ setup, handler }, world);
      expect((await send('a').whole()).status).toBe(500);
      await ended('rollback a');
      expect(handler).not.toHaveBeenCalled();
    });

    it('is a rollback for 404, and a commit for HEAD', async () => {
      const { send, ended } = await serve();
      expect((await send('a', { path: '/none' }).whole()).status).toBe(404);
      expect(await send('b', { method: 'HEAD' }).whole()).toEqual({ status: 200, text: '' });
      await ended('rollback a', 'commit b');
    });
  });

  describe('disposal', () => {
    const broken = new Error('cannot commit');
    const breaking = () => createWorld(() => Promise.reject(broken));

    it('does not delay the response', async () => {
      const { send, ended } = await serve(
        {},
        createWorld(() => gate().passed),
      );
      expect((await send('a').whole()).text).toBe('a');
      await ended('commit a');
    });

    it('gives its failure to onError, once, with the request', async () => {
      const onError = vi.fn();
      const { send, ended } = await serve({ onError }, breaking());
      expect((await send('a').whole()).status).toBe(200);
      await ended('commit a');
      expect(onError).toHaveBeenCalledExactlyOnceWith(expect.any(LifecycleError), 'a');
      expect(onError.mock.calls[0]![0].errors).toEqual([broken]);
    });

    it.each([
      ['there is no onError', undefined],
      ['onError fails too', () => Promise.reject(new Error('no logger'))],
    ])('gives its failure to the console when %s', async (_when, onError) => {
      const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
      onTestFinished(() => logged.mockRestore());
      const { send, ended } = await serve({ onError }, breaking());
      await send('a').whole();
      await ended('commit a');
      expect(logged).toHaveBeenCalledOnce();
      expect(logged.mock.calls[0]).toContainEqual(expect.any(LifecycleError));
    });

    it('follows the last server-sent event', async () => {
      const more = gate();
      async function* events(scope: Scope) {
        yield 'first';
        await more.passed;
        yield `${scope.get(TX).open}`;
      }
      const { send, ended } = await serve({ handler: (scope) => ({ events: events(scope) }) });
      const call = send('a');
      await call.response;
      await ended();
      more.open();
      expect((await call.whole()).text).toBe('data: first\n\ndata: true\n\n');
      await ended('commit a');
    });

    it('waits for waitUntil, while the response does not', async () => {
      const mail = gate();
      let seen: unknown;
      const handler = (scope: Scope) => {
        scope.waitUntil(mail.passed.then(() => (seen = { ...inject(TX) })));
        return {};
      };
      const { send, ended } = await serve({ handler });
      await send('a').whole();
      await ended();
      mail.open();
      await ended('commit a');
      expect(seen).toEqual({ id: 'a', open: true });
    });
  });

  describe('a client that leaves', () => {
    async function leaveEarly(app: Partial<App>, entered: Promise<unknown>) {
      const server = await serve(app);
      const { request } = server.send('a');
      await entered;
      request.destroy();
      await until(() => expect(server.closings()).toBe(1));
      return server;
    }

    async function* endless() {
      yield 'first';
      await gate().passed;
    }

    it('before the reply leaves the handler its resources until it replies', async () => {
      let wasOpen: boolean | undefined;
      const { handler, entered, release } = paused(() => ((wasOpen = inject(TX).open), {}));
      const { ended } = await leaveEarly({ handler }, entered);
      await ended();
      release();
      await ended('rollback a');
      expect(wasOpen).toBe(true);
    });

    it('before the handler throws has its scope disposed then', async () => {
      const { handler, entered, release } = paused(() => Promise.reject(new Error('broken')));
      const { ended } = await leaveEarly({ handler }, entered);
      release();
      await ended('rollback a');
    });

    it('before the handler begins a stream has its scope disposed then', async () => {
      const { handler, entered, release } = paused(() => ({ events: endless() }));
      const { ended } = await leaveEarly({ handler }, entered);
      release();
      await ended('rollback a');
    });

    it('before a handler that never replies has its scope disposed after the grace', async () => {
      const { handler, entered, release } = paused();
      const { ended } = await leaveEarly({ handler, abortGraceMs: 5 }, entered);
      await ended('rollback a');
      release();
      await ended('rollback a');
    });

    it('before the middleware has run still has its scope disposed', async () => {
      const held = gate<() => void>();
      const { ended } = await leaveEarly({ before: (_id, next) => held.open(next) }, held.passed);
      (await held.passed)();
      await ended('rollback a');
    });

    it('in the middle of its upload has its scope disposed', async () => {
      const world = createWorld();
      const setup = vi.fn(world.begin);
      const { open, ended } = await serve({ setup }, world);
      const headers = { 'content-type': 'application/json' };
      const { request } = open('a', { method: 'POST', headers });
      request.write('{');
      await until(() => expect(setup).toHaveBeenCalled());
      request.destroy();
      await ended('rollback a');
    });

    it('during a stream has its scope disposed at once', async () => {
      const { send, ended } = await serve({ handler: () => ({ events: endless() }) });
      const { request, response } = send('a');
      await once(await response, 'data');
      request.destroy();
      await ended('rollback a');
    });

    it('during a large body has not been sent it whole', async () => {
      const { send, ended } = await serve({ handler: () => ({ text: 'x'.repeat(40e6) }) });
      const { request, response } = send('a');
      await response;
      request.destroy();
      await ended('rollback a');
    });

    it('with pipelined requests has every scope disposed', async () => {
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
  });

  describe('a shutdown', () => {
    it('in mid-request rolls back once, and the request fails', async () => {
      const onError = vi.fn();
      const { handler, entered, release } = paused();
      const { send, ended, container } = await serve({ handler, onError });
      const call = send('a');
      await entered;
      await container.dispose();
      release();
      expect((await call.whole()).status).toBe(500);
      await ended('rollback a');
      expect(onError).not.toHaveBeenCalled();
    });

    it('makes later requests fail, and not hang', async () => {
      const { send, container } = await serve();
      await container.dispose();
      expect((await send('a').whole()).status).toBe(500);
    });
  });
});
