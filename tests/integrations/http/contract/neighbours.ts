import { inject, scopePool, Token, type Scope } from 'tenon-di';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createWorld, gate, ID, settle, TX } from '../../world.js';
import type { App, Hook } from '../apps/app.js';
import { failuresOn, heard, serveOn, type Host, type World } from './host.js';

const USER = new Token<string>('user');

/** A world where the requests `a` and `b` each have a session, and any other has none. */
export function withSessions() {
  const world = createWorld();
  world.container.register(USER, { supplied: true, scope: 'session' });
  const open = (user: string) => world.container.createScope('session').supply(USER, user);
  const sessions: Record<string, Scope | undefined> = { a: open('user-1'), b: open('user-2') };
  const userOf = (scope: Scope) => ({ text: scope.has(USER) ? scope.get(USER) : 'nobody' });
  /** The middleware that makes a request's session ambient. */
  const enter: Hook = (id, next) => (sessions[id] ? sessions[id].run(() => next()) : next());
  const warned = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warned.mockRestore());
  return { world, sessions, userOf, enter, warned };
}

/** A queue that lets its callers go on in pairs, both in the call of the second. */
async function sharedQueue(): Promise<Hook> {
  const waiting: (() => void)[] = [];
  return (_id, next) => {
    if (waiting.push(next) === 2) for (const each of waiting.splice(0)) each();
  };
}

const inTurn =
  (first: Hook, second: Hook): Hook =>
  (id, next) =>
    first(id, () => second(id, next));

/** That a request has its own data, whatever else is in the application. */
export function neighbours(host: Host) {
  const serve = (app?: Partial<App>, world?: World) => serveOn(host, app, world);

  async function textsOf(app: Partial<App>, world: World, ...ids: string[]) {
    const { send } = await serve(app, world);
    const replies = await Promise.all(ids.map((id) => send(id).whole()));
    return replies.map(({ text }) => text);
  }

  describe('in a session', () => {
    it('nests in the one that is made ambient just before', async () => {
      const { world, userOf, enter, warned } = withSessions();
      const texts = await textsOf({ before: enter, handler: userOf }, world, 'a', 'b', 'c');
      expect(texts).toEqual(['user-1', 'user-2', 'nobody']);
      expect(warned).not.toHaveBeenCalled();
    });

    it('nests in the one that the option gives, and in no ambient one', async () => {
      const { world, sessions, userOf } = withSessions();
      const before: Hook = (_id, next) => sessions.a!.run(() => next());
      const app = { before, session: (id: string) => sessions[id], handler: userOf };
      expect(await textsOf(app, world, 'b', 'c')).toEqual(['user-2', 'nobody']);
    });

    it('nests in the one that an async option gives', async () => {
      const { world, sessions, userOf } = withSessions();
      const app = { session: (id: string) => settle().then(() => sessions[id]), handler: userOf };
      expect(await textsOf(app, world, 'a', 'b', 'c')).toEqual(['user-1', 'user-2', 'nobody']);
    });

    it('nests in the one that a pool gives, which stays open for it', async () => {
      const { world, userOf } = withSessions();
      const setup = (scope: Scope, id: string) => settle().then(() => scope.supply(USER, id));
      const pool = scopePool(world.container, 'session', { setup, idleMs: 0, max: 1 });
      const handler = (scope: Scope) => settle().then(() => userOf(scope));
      const app = { session: (id: string) => pool.get(id), handler };
      expect(await textsOf(app, world, 'a', 'b', 'c')).toEqual(['a', 'b', 'c']);
      await world.ended('commit a', 'commit b', 'commit c');
    });

    it('is top-level if that has ended', async () => {
      const { world, sessions, userOf } = withSessions();
      await sessions.a!.dispose();
      const app = { session: (id: string) => sessions[id], handler: userOf };
      expect(await textsOf(app, world, 'a')).toEqual(['nobody']);
    });

    it.each<[string, () => unknown, string]>([
      ['throws', () => JSON.parse('{'), 'JSON'],
      ['rejects', async () => JSON.parse('{'), 'JSON'],
      ['gives no scope', async () => 'user-1', 'Pass a Scope or undefined'],
    ])('fails the request if the option %s', async (_how, session, message) => {
      const onFailure = vi.fn();
      const { send } = await serve({ session: session as App['session'], onFailure });
      expect(await heard(send('a'))).toBe(500);
      expect(onFailure.mock.calls[0]![0].message).toContain(message);
    });

    it('does not nest when a queue lets it in from another request’s context', async () => {
      const { world, userOf, enter } = withSessions();
      const queued = gate<() => void>();
      const before = (id: string, next: () => void) =>
        id === 'a' ? enter(id, next) : queued.open(next);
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

  const kinds = Object.entries({ 'a queue': sharedQueue, 'a socket': host.sharedSocket });
  describe.each(kinds.filter(([, create]) => create))('with %s that all share', (_kind, create) => {
    it('is on the request, with that at every position', async () => {
      const hook = await create!();
      const world = createWorld();
      const handler = (scope: Scope) => ({ text: scope.get(TX).id });
      const ids = ['a', 'b', 'c', 'd'];
      expect(await textsOf({ before: hook, between: hook, handler }, world, ...ids)).toEqual(ids);
      await world.ended(...ids.map((id) => `commit ${id}`));
    });

    it('is made ambient again by its run', async () => {
      const hook = await create!();
      const handler = (scope: Scope) => scope.run(() => ({ text: inject(TX).id }));
      expect(await textsOf({ between: hook, handler }, createWorld(), 'a', 'b')).toEqual([
        'a',
        'b',
      ]);
    });

    it.each(['b', 'c'])('gives %s no other’s session, with that after the session', async (id) => {
      const { world, userOf, enter } = withSessions();
      const app = { before: inTurn(enter, await create!()), handler: userOf };
      for (const ids of [
        ['a', id],
        [id, 'a'],
      ]) {
        const texts = await textsOf(app, world, ...ids);
        expect(['user-1', 'nobody']).toContain(texts[ids.indexOf('a')]);
        expect([id === 'b' && 'user-2', 'nobody']).toContain(texts[ids.indexOf(id)]);
      }
    });

    it('has its own session by the option', async () => {
      const { world, sessions, userOf, enter } = withSessions();
      const before = inTurn(enter, await create!());
      const app = { before, session: (id: string) => sessions[id], handler: userOf };
      const texts = await textsOf(app, world, 'a', 'b', 'c', 'd');
      expect(texts).toEqual(['user-1', 'user-2', 'nobody', 'nobody']);
    });
  });

  describe.each(host.sharedSocket ? ['a socket'] : [])('after the callback of %s', () => {
    it('nests in a session that is made ambient there', async () => {
      const { world, userOf, enter } = withSessions();
      const app = { before: inTurn(await host.sharedSocket!(), enter), handler: userOf };
      expect(await textsOf(app, world, 'a')).toEqual(['user-1']);
      expect(await textsOf(app, world, 'b', 'c', 'a')).toEqual(['user-2', 'nobody', 'user-1']);
    });

    it('is not in the session that opened it', async () => {
      const { world, userOf, enter } = withSessions();
      const ask = await host.sharedSocket!();
      await new Promise<void>((resolve) => inTurn(enter, ask)('a', resolve));
      const app = { before: inTurn(enter, ask), handler: userOf };
      expect(await textsOf(app, world, 'b', 'c')).toEqual(['nobody', 'nobody']);
    });
  });

  describe('under a second requestScope', () => {
    const ROLE = new Token<string>('role');
    const setup = (scope: Scope) => scope.supply(ROLE, 'admin');
    const handler = (scope: Scope) => ({ text: `${scope.get(TX).id} ${inject(ROLE)}` });

    it.each(['the same', 'a child'])('of %s container has the values of both', async (which) => {
      const world = createWorld();
      const container = which === 'a child' ? world.container.createChild() : world.container;
      container.register(ROLE, { supplied: true, scope: 'request' });
      expect(await textsOf({ again: { container, setup }, handler }, world, 'a')).toEqual([
        'a admin',
      ]);
      await world.ended('commit a');
    });

    it('takes that one’s disposeBeforeReply and onError', async () => {
      const world = createWorld(() => settle().then(() => Promise.reject(new Error('broken'))));
      const again = { container: world.container, disposeBeforeReply: true, onError: vi.fn() };
      expect(failuresOn(host)).toContain(await heard((await serve({ again }, world)).send('a')));
      expect(again.onError).toHaveBeenCalledOnce();
    });

    it('refuses a session that comes too late, and takes it once the first has it', async () => {
      const { world, sessions, userOf } = withSessions();
      const onFailure = vi.fn();
      const again = { container: world.container, session: () => sessions.a };
      expect(await heard((await serve({ again, onFailure }, world)).send('a'))).toBe(500);
      expect(onFailure.mock.calls[0]![0].message).toContain('to the first requestScope');
      const mended = { again, session: again.session, handler: userOf };
      expect(await textsOf(mended, world, 'a')).toEqual(['user-1']);
    });
  });
}
