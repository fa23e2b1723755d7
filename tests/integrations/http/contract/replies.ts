import { LifecycleError, ResolutionError, Token, type Scope } from 'tenon-di';
import { describe, expect, it, vi } from 'vitest';
import { createWorld, gate, settle, TX } from '../../world.js';
import type { App } from '../apps/app.js';
import { endless, failuresOn, heard, paused, serveOn, type Host, type World } from './host.js';

/** That what the client hears is what became of its work. */
export function replies(host: Host) {
  const serve = (app?: Partial<App>, world?: World) => serveOn(host, app, world);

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

    const created = () => ({ status: 201, text: 'created' });

    it.each([false, true])(
      'makes a 500 of the 201 for what it rolled back (disposeBeforeReply: %s)',
      async (disposeBeforeReply) => {
        const { handler, entered, release } = paused(created);
        const { send, ended, container } = await serve({ handler, disposeBeforeReply });
        const call = send('a');
        await entered;
        await container.dispose();
        release();
        expect(await call.whole()).toEqual({ status: 500, text: 'Internal Server Error' });
        await ended('rollback a');
      },
    );

    it('of the session alone does the same', async () => {
      const world = createWorld();
      const session = world.container.createScope('session');
      const { handler, entered, release } = paused(created);
      const { send, ended } = await serve({ handler, session: () => session }, world);
      const call = send('a');
      await entered;
      await session.dispose();
      release();
      expect(await heard(call)).toBe(500);
      await ended('rollback a');
    });

    it('of the child container that provides the transaction does the same', async () => {
      const world = createWorld();
      const OWN = new Token<object>('own transaction');
      const child = world.container.createChild().register(OWN, {
        scope: 'request',
        useFactory: () => ({}),
        dispose: (_tx, { completed }) => world.log.push(completed ? 'commit own' : 'rollback own'),
      });
      const handler = () => (child.get(OWN), child.dispose().then(created));
      const { send, ended } = await serve({ handler }, world);
      expect(await heard(send('a'))).toBe(500);
      await ended('rollback own', 'rollback a');
    });

    it.each([
      ['a refusal', () => {}, 409, 'rollback a'],
      ['the success of a completed scope', (scope: Scope) => scope.complete(), 201, 'commit a'],
    ])('lets %s through', async (_what, prepare, status, ending) => {
      const { handler, entered, release } = paused(() => ({ status }));
      const { send, ended, container } = await serve({ handler });
      const call = send('a');
      prepare(await entered);
      await container.dispose();
      release();
      expect(await heard(call)).toBe(status);
      await ended(ending);
    });

    it('of the session by its own request, which has completed first, is a success', async () => {
      const world = createWorld();
      const session = world.container.createScope('session');
      const handler = (scope: Scope) => (scope.complete(), session.dispose().then(created));
      const { send, ended } = await serve({ handler, session: () => session }, world);
      expect(await heard(send('a'))).toBe(201);
      await ended('commit a');
    });

    it('cuts off a stream that has begun', async () => {
      const { send, ended, container } = await serve({ handler: () => ({ events: endless() }) });
      const call = send('a');
      await call.begun();
      await container.dispose();
      expect(await heard(call)).toBe('cut');
      await ended('rollback a');
    });

    it('lets no stream begin', async () => {
      const { handler, entered, release } = paused(() => ({ events: endless() }));
      const { send, ended, container } = await serve({ handler });
      const call = send('a');
      await entered;
      await container.dispose();
      release();
      expect(await heard(call)).toBe(500);
      await ended('rollback a');
    });

    it.each([
      ['a text', created],
      ['a stream', () => ({ status: 200, events: few() })],
    ])('at any moment around %s commits just what the client hears of', async (_what, reply) => {
      // One container for all the moments, each of which ends a session of its own.
      const world = createWorld();
      let moment = 0;
      let session: Scope;
      const handler = () => {
        void after(moment).then(() => session.dispose());
        return reply();
      };
      const open = () => (session = world.container.createScope('session'));
      const { send, ended } = await serve({ handler, session: open }, world);
      const endings = [];
      for (moment of [0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 30, 50, 100, 101, 102, 104, 110]) {
        const status = await heard(send(`${moment}`));
        endings.push(`${status === reply().status ? 'commit' : 'rollback'} ${moment}`);
        await after(moment);
      }
      await ended(...endings);
    });
  });

  describe('disposeBeforeReply', () => {
    const early = { disposeBeforeReply: true };
    const broken = new Error('cannot commit');
    const breaking = () => createWorld(() => Promise.reject(broken));

    it('holds the reply until the commit is over', async () => {
      const commit = gate();
      const { send, ended } = await serve(
        early,
        createWorld(() => commit.passed),
      );
      const call = send('a');
      const onHead = vi.fn();
      const reply = call.whole();
      void (host.streamsAll ? reply : call.status()).then(onHead);
      await ended('commit a');
      expect(onHead).not.toHaveBeenCalled();
      commit.open();
      expect(await reply).toEqual({ status: 200, text: 'a' });
    });

    it('makes a 500 of a failed commit, and tells onError', async () => {
      const onError = vi.fn();
      const { send, ended } = await serve({ ...early, onError }, breaking());
      if (host.streamsAll) expect(failuresOn(host)).toContain(await heard(send('a')));
      else expect(await send('a').whole()).toEqual({ status: 500, text: 'Internal Server Error' });
      expect(await heard(send('b', { method: 'HEAD' }))).toBe(500);
      await ended('commit a', 'commit b');
      expect(onError.mock.calls).toEqual(['a', 'b'].map((id) => [expect.any(LifecycleError), id]));
    });

    it('rolls back ahead of a refusal, which stands even if that fails', async () => {
      const app = { ...early, onError() {}, handler: () => ({ status: 409, text: 'taken' }) };
      const { send, log } = await serve(app, breaking());
      expect(await send('a').whole()).toEqual({ status: 409, text: 'taken' });
      expect(log).toEqual(['rollback a']);
    });

    it.each([
      ['ends it after the commit', undefined, 200],
      ['cuts it off if the commit fails', () => Promise.reject(broken), 'cut'],
    ])('lets a stream flow, and %s', async (_how, onDispose, outcome) => {
      const more = gate();
      async function* events(scope: Scope) {
        yield 'first';
        await more.passed;
        yield scope.get(TX).id;
      }
      const handler = (scope: Scope) => ({ events: events(scope) });
      const app = { ...early, handler, onError() {} };
      const { send, ended, log } = await serve(app, createWorld(onDispose));
      const call = send('a');
      await call.begun();
      await ended();
      more.open();
      expect(await heard(call)).toBe(outcome);
      expect(log).toEqual(['commit a']);
    });
  });

  describe('a factory that throws', () => {
    const USER = new Token<string>('user');
    const GREETING = new Token<string>('greeting');

    function failing(factory: () => string | Promise<string>) {
      const world = createWorld();
      world.container
        .register(USER, { scope: 'request', useFactory: factory })
        .register(GREETING, { deps: [USER], useFactory: (user) => `Hello, ${user}` });
      return world;
    }
    const greet = async (scope: Scope) => ({ text: await scope.getAsync(GREETING) });

    it.each<[string, boolean, Partial<App>]>([
      ['at once', false, { handler: greet }],
      ['after a wait', true, { handler: greet }],
      ['during setup', true, { setup: greet }],
      [
        'to a second caller',
        true,
        { handler: (scope) => (scope.getAsync(USER).catch(() => {}), greet(scope)) },
      ],
    ])('the framework’s 401 %s answers with it', async (_when, isAsync, app) => {
      const thrown = host.unauthorized();
      const raise = () => {
        throw thrown;
      };
      const onFailure = vi.fn();
      const world = failing(isAsync ? () => settle().then(raise) : raise);
      const { status, text } = await (await serve({ ...app, onFailure }, world)).send('a').whole();
      expect(status).toBe(401);
      expect(text).toContain('Log in first');
      expect(text).not.toMatch(/Path:|Fix:|greeting|PROVIDER_FAILED/);
      const [error] = onFailure.mock.calls[0]!;
      expect(error).toBeInstanceOf(ResolutionError);
      expect(error.code).toBe('PROVIDER_FAILED');
      expect(error.cause).toBe(thrown);
    });

    it.each(['singleton', 'transient'] as const)(
      'a 401 answers with it as a %s too',
      async (lifetime) => {
        const world = createWorld();
        const useFactory = () => settle().then(() => Promise.reject(host.unauthorized()));
        world.container.register(GREETING, { lifetime, useFactory });
        expect(await heard((await serve({ handler: greet }, world)).send('a'))).toBe(401);
      },
    );

    it('a 401 answers with it from the session option', async () => {
      const world = failing(() => Promise.reject(host.unauthorized()));
      const session = () => world.container.runInScope('request', greet).then(() => undefined);
      expect(await heard((await serve({ session }, world)).send('a'))).toBe(401);
    });

    it('a 401 outside a request keeps its path', async () => {
      const world = failing(() => Promise.reject(host.unauthorized()));
      const useFactory = () => Promise.reject(host.unauthorized());
      world.container.register(new Token('secrets'), { lifetime: 'singleton', useFactory });
      await serve({}, world);
      const messageOf = (work: Promise<unknown>) => work.catch(({ message }) => message);
      expect(await messageOf(world.container.runInScope('request', greet))).toContain(
        'Path: greeting -> user',
      );
      expect(await messageOf(world.container.start())).toMatch(/secrets[^]*Fix:/);
    });

    it('anything else answers with a 500, and the error keeps its path', async () => {
      const onFailure = vi.fn();
      const world = failing(() => Promise.reject(new Error('broken')));
      const { send } = await serve({ handler: greet, onFailure }, world);
      expect(await heard(send('a'))).toBe(500);
      expect(onFailure.mock.calls[0]![0].message).toContain('Path: greeting -> user');
    });
  });
}

async function* few() {
  yield 'first';
  yield 'last';
}

/** Waits that many microtasks, and from 100 on, turns of the event loop as well. */
async function after(moment: number) {
  for (let i = 0; i < moment; i++) await (i < 99 ? undefined : new Promise(setImmediate));
}
