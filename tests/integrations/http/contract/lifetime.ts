import { afterCommit, inject, LifecycleError, unitOfWork, type Scope } from 'tenon-di';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createWorld, gate, ID, settle, TX, until } from '../../world.js';
import type { App } from '../apps/app.js';
import { endless, paused, serveOn, type Host, type World } from './host.js';

/** When a request's scope begins and ends, and with what outcome. */
export function lifetime(host: Host) {
  const serve = (app?: Partial<App>, world?: World) => serveOn(host, app, world);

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
        call.write(encode(id).slice(0, 5));
        return call;
      });
      await until(() => expect(setup).toHaveBeenCalledTimes(3));
      for (const i of [2, 0, 1]) calls[i]!.end(encode(ids[i]!).slice(5));
      const replies = await Promise.all(calls.map((call) => call.whole()));
      expect(replies.map(({ text }) => text)).toEqual(['a a', 'b b', 'c c']);
      await ended('commit a', 'commit b', 'commit c');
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

    it.each([false, true])(
      'is a rollback, whatever the status, after fail() (disposeBeforeReply: %s)',
      async (disposeBeforeReply) => {
        const handler = (scope: Scope) => (scope.fail(), { status: 200, text: 'errors' });
        const { send, ended } = await serve({ handler, disposeBeforeReply });
        expect(await send('a').whole()).toEqual({ status: 200, text: 'errors' });
        await ended('rollback a');
      },
    );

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
      call.write('{');
      expect(await call.status()).toBe(413);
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
      await call.status();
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
      const call = server.send('a');
      await entered;
      call.leave();
      await until(() => expect(server.closings()).toBe(1));
      return server;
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

    it('leaves a running unit of work its scope, even after the grace', async () => {
      const [entered, release] = [gate(), gate()];
      const work = unitOfWork([], async () => {
        entered.open();
        await release.passed;
        afterCommit(() => log.push(`unit saw ${inject(TX).open}`));
        return {};
      });
      const app = { handler: () => work(), abortGraceMs: 0 };
      const { ended, log } = await leaveEarly(app, entered.passed);
      await new Promise((resolve) => setTimeout(resolve, 5));
      await ended();
      release.open();
      await ended('unit saw true', 'rollback a');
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
      const call = open('a', { method: 'POST', headers });
      call.write('{');
      await until(() => expect(setup).toHaveBeenCalled());
      call.leave();
      await ended('rollback a');
    });

    it('during a stream has its scope disposed at once', async () => {
      const { send, ended } = await serve({ handler: () => ({ events: endless() }) });
      const call = send('a');
      await call.begun();
      call.leave();
      await ended('rollback a');
    });
  });
}
