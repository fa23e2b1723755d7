import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { Readable } from 'node:stream';
import express from 'express';
import fastify from 'fastify';
import { Container, inject, type Scope } from 'tenon-di';
import { requestScope as expressScope } from 'tenon-di/express';
import { requestScope as fastifyScope } from 'tenon-di/fastify';
import { requestScope as honoScope } from 'tenon-di/hono';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { frameworks, listen, type App } from './servers.js';
import { createWorld, gate, ID, TX, until } from './world.js';

describe.each([
  ['Express', expressScope],
  ['Fastify', fastifyScope],
  ['Hono', honoScope],
])('the arguments of requestScope on %s', (_name, typed) => {
  const requestScope = typed as (...args: unknown[]) => unknown;

  it('begin with a container', () => {
    expect(() => requestScope({})).toThrow('The first argument of requestScope is of type object.');
  });

  it.each([
    [{ setUp() {} }, 'Did you mean "setup"?'],
    [{ setup: 1 }, 'setup is of type number.'],
    [{ onError: 'log' }, 'onError is of type string.'],
    [{ abortGraceMs: -1 }, 'a number of milliseconds, 0 or more'],
    [{ abortGraceMs: NaN }, 'a number of milliseconds, 0 or more'],
  ])('do not take %o', (options, message) => {
    expect(() => requestScope(new Container(), options)).toThrow(message);
  });
});

describe('Express', () => {
  function createApp() {
    const world = createWorld();
    const app = express().use(
      expressScope(world.container, {
        setup: (scope, req) => world.begin(scope, req.get('x-id')!),
        abortGraceMs: Infinity,
      }),
    );
    return { ...world, app, server: http.createServer(app) };
  }

  it('keeps the scope ambient after a parser that listens to the body itself', async () => {
    const { app, server, ended } = createApp();
    const listening = gate();
    app.use((req, _res, next) => (req.on('end', next).resume(), listening.open()));
    app.post('/', (_req, res) => void res.send(inject(TX).id));
    const call = (await listen(server)).open('a', { method: 'POST' });
    call.request.write('one');
    await listening.passed;
    call.request.end('two');
    expect((await call.whole()).text).toBe('a');
    await ended('commit a');
  });

  it('has the scope open in a close listener and in an error handler', async () => {
    const { app, server, ended } = createApp();
    let wasOpen: boolean | undefined;
    app.get('/', (req, res) => {
      res.on('close', () => (wasOpen = req.scope.get(TX).open));
      throw new Error('broken');
    });
    app.use(((_error, _req, res, _next) => {
      res.status(500).send(inject(TX).id);
    }) as express.ErrorRequestHandler);
    expect((await (await listen(server)).send('a').whole()).text).toBe('a');
    await ended('rollback a');
    expect(wasOpen).toBe(true);
  });

  it.each<[string, (res: express.Response) => unknown]>([
    ['write', (res) => res.write('first')],
    ['pipe', (res) => new Readable({ read() {} }).pipe(res)],
  ])('takes a %s after the client has left for the reply', async (_how, reply) => {
    const { app, server, ended } = createApp();
    const entered = gate();
    app.get('/', async (_req, res) => {
      entered.open();
      await once(res, 'close');
      reply(res);
    });
    const { request } = (await listen(server)).send('a');
    await entered.passed;
    request.destroy();
    await ended('rollback a');
  });
});

describe('Fastify', () => {
  function createApp() {
    const world = createWorld();
    const app = fastify().register(
      fastifyScope(world.container, { setup: (scope, req) => world.begin(scope, req.url) }),
    );
    onTestFinished(() => app.close());
    return { ...world, app };
  }

  it('reaches the routes of other plugins, and works with app.inject', async () => {
    const { app, ended } = createApp();
    app.register(async (plugin) => plugin.get('/a', async () => inject(TX).id));
    expect((await app.inject('/a')).body).toBe('/a');
    await ended('commit /a');
  });

  it('restores the scope after a hook that goes on in another request’s context', async () => {
    const { app, ended } = createApp();
    const waiting: (() => void)[] = [];
    app.addHook('preValidation', (_request, _reply, done) => {
      if (waiting.push(done) === 2) waiting.forEach((each) => each());
    });
    app.get('/:id', async () => inject(TX).id);
    const replies = await Promise.all([app.inject('/a'), app.inject('/b')]);
    expect(replies.map(({ body }) => body)).toEqual(['/a', '/b']);
    await ended('commit /a', 'commit /b');
  });

  it('has the scope open in onResponse, and disposes it after a hijacked reply', async () => {
    const { app, ended } = createApp();
    let wasOpen: boolean | undefined;
    app.addHook('onResponse', async (request) => void (wasOpen = request.scope.get(TX).open));
    app.get('/a', (_request, reply) => void reply.hijack().raw.end('raw'));
    expect((await app.inject('/a')).body).toBe('raw');
    await ended('commit /a');
    expect(wasOpen).toBe(true);
  });

  it('serves a second container in a plugin of its own', async () => {
    const { app, ended, container } = createApp();
    const other = createWorld();
    app.register(async (plugin) => {
      plugin.register(fastifyScope(other.container, { setup: (s) => other.begin(s, 'other') }));
      plugin.get('/a', async () => `${container.get(ID)} ${other.container.get(ID)}`);
    });
    expect((await app.inject('/a')).body).toBe('/a other');
    await ended('commit /a');
    await other.ended('commit other');
  });
});

describe.each(['Fastify', 'Hono'])('%s under HTTP/2', (name) => {
  async function serve(handler: App['handler']) {
    const world = createWorld();
    const { container, begin } = world;
    const listener = await frameworks[name]!({
      container,
      setup: begin,
      handler,
      abortGraceMs: Infinity,
    });
    const server = http2.createServer(listener as () => void);
    const closed = vi.fn();
    server.on('stream', (stream) => stream.on('close', closed));
    const { port } = await listen(server);
    const client = http2.connect(`http://127.0.0.1:${port}`).on('error', () => {});
    onTestFinished(() => client.destroy());
    const send = (id: string, method = 'GET') =>
      client.request({ ':method': method, 'x-id': id }).on('error', () => {});
    return { ...world, send, closed };
  }

  it('commits each of the requests that share a connection', async () => {
    const { send, ended } = await serve(() => ({ text: inject(TX).id }));
    const bodies = [send('a'), send('b'), send('c', 'HEAD')].map((each) => each.toArray());
    expect((await Promise.all(bodies)).map(String)).toEqual(['a', 'b', '']);
    await ended('commit a', 'commit b', 'commit c');
  });

  it('keeps the scope of a cancelled request until the handler replies', async () => {
    const entered = gate<Scope>();
    const release = gate();
    const { send, ended, closed } = await serve(async (scope) => {
      entered.open(scope);
      await release.passed;
      return { text: 'late' };
    });
    const stream = send('a');
    await entered.passed;
    stream.close(http2.constants.NGHTTP2_CANCEL);
    await until(() => expect(closed).toHaveBeenCalled());
    await ended();
    release.open();
    await ended('rollback a');
  });

  it.each<[string, (stream: http2.ClientHttp2Stream) => void]>([
    ['cancelled', (stream) => stream.close(http2.constants.NGHTTP2_CANCEL)],
    ['reset with no error code', (stream) => stream.destroy()],
  ])('rolls back a response that is %s half-way', async (_how, leave) => {
    const { send, ended } = await serve(() => ({ text: 'x'.repeat(5e6) }));
    const stream = send('a');
    await once(stream, 'response');
    leave(stream);
    await ended('rollback a');
  });
});
