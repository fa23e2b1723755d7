import { Hono, type Handler } from 'hono';
import { stream } from 'hono/streaming';
import { inject, type Scope } from 'tenon-di';
import { requestScope } from 'tenon-di/hono';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import type { App } from './apps/app.js';
import { honoApp } from './apps/hono.js';
import { createWorld, gate, settle, TX } from '../world.js';

function serve(app: Partial<App> = {}, world = createWorld()) {
  const { container, begin } = world;
  const handler = () => ({ text: inject(TX).id });
  const hono = honoApp({ container, setup: begin, handler, abortGraceMs: Infinity, ...app });
  const send = async (init?: RequestInit, path = '/') =>
    hono.request(path, { headers: { 'x-id': 'a' }, ...init });
  return { ...world, hono, send };
}

function route(handler: Handler, abortGraceMs = Infinity, app = new Hono()) {
  const world = createWorld();
  app.onError((_error, c) => c.text('failed', 500));
  app.use(requestScope(world.container, { setup: (s) => world.begin(s, 'a'), abortGraceMs }));
  return { ...world, app: app.get('/', handler) };
}

async function* events(more: Promise<void>) {
  yield 'first';
  await more;
  yield `${inject(TX).open}`;
}

describe('requestScope on Hono, with only Request and Response', () => {
  it.each(['text', 'json', 'html'] as const)(
    'passes on the response of c.%s untouched, and disposes once it is handed over',
    async (kind) => {
      let made: Response | undefined;
      const { app, log, ended } = route((c) => (made = (c[kind] as typeof c.text)('hello')));
      expect(await app.request('/')).toBe(made);
      expect(log).toEqual([]);
      await ended('commit a');
    },
  );

  it('keeps the status, headers and bytes of any other response', async () => {
    const headers = [
      ['set-cookie', 'a=1'],
      ['set-cookie', 'b=2'],
      ['content-type', 'image/png'],
    ] as [string, string][];
    const { app, ended } = route(() => new Response(Uint8Array.of(1, 2), { status: 201, headers }));
    const response = await app.request('/');
    expect(response.status).toBe(201);
    expect(response.headers.getSetCookie()).toEqual(['a=1', 'b=2']);
    expect(response.headers.get('content-type')).toBe('image/png');
    expect([...new Uint8Array(await response.arrayBuffer())]).toEqual([1, 2]);
    await ended('commit a');
  });

  it('commits under fake timers', async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const committed = gate();
    const { send, log } = serve({}, createWorld(committed.open));
    await send();
    await committed.passed;
    expect(log).toEqual(['commit a']);
  });

  it('commits a response with no body', async () => {
    const { app, ended } = route((c) => c.redirect('/elsewhere'));
    expect((await app.request('/')).status).toBe(302);
    await ended('commit a');
  });

  it('disposes after the last event of a stream', async () => {
    const more = gate();
    const { send, ended } = serve({ handler: () => ({ events: events(more.passed) }) });
    const text = (await send()).text();
    await ended();
    more.open();
    expect(await text).toBe('data: first\n\ndata: true\n\n');
    await ended('commit a');
  });

  it('has the scope ambient where a stream is pulled', async () => {
    const pull = (controller: ReadableStreamDefaultController) => {
      controller.enqueue(new TextEncoder().encode(inject(TX).id));
      controller.close();
    };
    const { app, ended } = route((c) => c.body(new ReadableStream({ pull }, { highWaterMark: 0 })));
    expect(await (await app.request('/')).text()).toBe('a');
    await ended('commit a');
  });

  it('rolls back a stream that is cancelled, and passes the cancellation on', async () => {
    const cancel = vi.fn();
    const { app, ended } = route((c) => c.body(new ReadableStream({ cancel })));
    const reader = (await app.request('/')).body!.getReader();
    void reader.read();
    await settle();
    await reader.cancel('gone');
    await ended('rollback a');
    expect(cancel).toHaveBeenCalledExactlyOnceWith('gone');
  });

  it('rolls back a stream that fails', async () => {
    const pull = () => Promise.reject(new Error('broken'));
    const { app, ended } = route((c) => c.body(new ReadableStream({ pull })));
    await expect((await app.request('/')).text()).rejects.toThrow('broken');
    await ended('rollback a');
  });

  it.each<[string, (scope: Scope) => Promise<void>, string]>([
    ['commits', async () => {}, 'commit a'],
    ['rolls back by onError', (scope) => scope.dispose(), 'rollback a'],
  ])(
    '%s after a throw in stream(), which Hono ends as if whole',
    async (_what, onError, ending) => {
      const { app, ended } = route((c) =>
        stream(
          c,
          () => Promise.reject(new Error('broken')),
          () => onError(c.var.scope),
        ),
      );
      expect(await (await app.request('/')).text()).toBe('');
      await ended(ending);
    },
  );

  it('rolls back a stream whose request is aborted', async () => {
    const client = new AbortController();
    const { app, ended } = route((c) => c.body(new ReadableStream()));
    const request = new Request('http://localhost/', { signal: client.signal });
    await app.request(request);
    await ended();
    client.abort();
    await ended('rollback a');
    expect(request.signal.aborted).toBe(true);
  });

  it('rolls back a stream that an outer middleware drops, after the grace', async () => {
    const outer = new Hono().use(async (c, next) => {
      await next();
      c.res = new Response('instead');
    });
    const { app, ended } = route((c) => c.body(new ReadableStream()), 0, outer);
    expect(await (await app.request('/')).text()).toBe('instead');
    await ended('rollback a');
  });

  it('disposes after HEAD, whose stream nobody reads', async () => {
    const { app, ended } = route((c) => c.body(new ReadableStream()));
    expect((await app.request('/', { method: 'HEAD' })).status).toBe(200);
    await ended('commit a');
  });

  it('leaves the handler of an aborted request its scope until it replies', async () => {
    const client = new AbortController();
    const release = gate();
    const { send, ended } = serve({ handler: () => release.passed.then(() => ({})) });
    const response = send({ signal: client.signal });
    await settle();
    client.abort();
    await ended();
    release.open();
    await response;
    await ended('rollback a');
  });

  it('disposes an aborted request after the grace, if its handler never replies', async () => {
    const { send, ended } = serve({ handler: () => gate<never>().passed, abortGraceMs: 5 });
    void send({ signal: AbortSignal.abort() });
    await ended('rollback a');
  });

  it('rolls back after a 404', async () => {
    const { send, ended } = serve();
    expect((await send({}, '/none')).status).toBe(404);
    await ended('rollback a');
  });

  it.each<[string, Handler]>([
    ['throws', () => Promise.reject(new Error('broken'))],
    ['returns nothing', async () => {}],
  ])('rolls back when the handler %s', async (_how, handler) => {
    const { app, ended } = route(handler);
    expect((await app.request('/')).status).toBe(500);
    await ended('rollback a');
  });

  it('rolls back when setup throws', async () => {
    const world = createWorld();
    const setup = (scope: Scope) => (world.begin(scope, 'a'), Promise.reject(new Error('broken')));
    expect((await serve({ setup }, world).send()).status).toBe(500);
    await world.ended('rollback a');
  });

  it('asks a worker to stay alive until the disposal is over', async () => {
    const commit = gate();
    const { hono, ended } = serve(
      {},
      createWorld(() => commit.passed),
    );
    const over = vi.fn();
    const waitUntil = (promise: Promise<unknown>) => void promise.then(over);
    const worker = { waitUntil, passThroughOnException() {}, props: {} };
    await hono.request('/', { headers: { 'x-id': 'a' } }, { outgoing: 'a binding' }, worker);
    await ended('commit a');
    expect(over).not.toHaveBeenCalled();
    commit.open();
    await settle();
    expect(over).toHaveBeenCalledOnce();
  });
});
