import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { Readable } from 'node:stream';
import express from 'express';
import fastify, { type FastifyRequest } from 'fastify';
import { Container, inject, Token, type Scope } from 'tenon-di';
import { requestScope as expressScope } from 'tenon-di/express';
import { requestScope as fastifyScope } from 'tenon-di/fastify';
import { requestScope as honoScope } from 'tenon-di/hono';
import { requestScope as httpScope } from 'tenon-di/http';
import { requestScope as koaScope } from 'tenon-di/koa';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { App } from './apps/app.js';
import { endless, serveOn } from './contract/host.js';
import { frameworks } from './frameworks.js';
import { listen, listenHttp2, onHttp2 } from './servers.js';
import { sharedSocket } from './shared-socket.js';
import { createWorld, gate, ID, TX, until } from '../world.js';

describe.each([
  ['Express', expressScope],
  ['Fastify', fastifyScope],
  ['Hono', honoScope],
  ['Koa', koaScope],
  ['node:http', httpScope],
])('the arguments of requestScope on %s', (_name, typed) => {
  const requestScope = typed as (...args: unknown[]) => unknown;

  it('begin with a container', () => {
    expect(() => requestScope({})).toThrow('The first argument of requestScope is of type object.');
  });

  it.each([
    [{ setUp() {} }, 'Did you mean "setup"?'],
    [{ setup: 1 }, 'setup is of type number.'],
    [{ onError: 'log' }, 'onError is of type string.'],
    [{ session: {} }, 'session is of type object.'],
    [{ disposeBeforeReply: 'yes' }, 'Pass true or false.'],
    [null, 'The options argument of requestScope is null.'],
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
    call.write('one');
    await listening.passed;
    call.end('two');
    expect((await call.whole()).text).toBe('a');
    await ended('commit a');
  });

  it('runs the setup of a middleware that a request meets twice once', async () => {
    const { container, begin, ended } = createWorld();
    const middleware = expressScope(container, { setup: (scope) => begin(scope, 'a') });
    const app = express()
      .use(middleware)
      .get('/', middleware, (_req, res) => void res.send(inject(TX).id));
    expect((await (await listen(http.createServer(app))).send('a').whole()).text).toBe('a');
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
    const call = (await listen(server)).send('a');
    await entered.passed;
    call.leave();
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

  it.each(['app', 'route'])(
    'has the scope ambient after a shared socket in every %s hook',
    async (level) => {
      const { app, ended } = createApp();
      const ask = await sharedSocket();
      const seen: string[] = [];
      const look = (request: FastifyRequest) => seen.push(`${request.url} ${inject(ID)}`);
      const hook = (request: FastifyRequest, ...rest: unknown[]) => {
        look(request);
        ask('', rest.at(-1) as () => void);
      };
      const names = 'onRequest preParsing preValidation preHandler preSerialization onError onSend';
      const hooks = Object.fromEntries(names.split(' ').map((name) => [name, [hook, hook]]));
      if (level === 'app') {
        for (const name in hooks)
          app.addHook(name as 'onRequest', hook).addHook(name as 'onRequest', hook);
      }
      app.setErrorHandler((_error, request) => (look(request), { failed: true }));
      app.get('/:id', level === 'route' ? hooks : {}, (request) => {
        look(request);
        throw new Error('broken');
      });
      await Promise.all([app.inject('/a'), app.inject('/b')]);
      expect(seen.toSorted()).toEqual([...Array(16).fill('/a /a'), ...Array(16).fill('/b /b')]);
      await ended('commit /a', 'commit /b');
    },
  );

  it('gives a scope to a not-found handler that is called from outside its plugin', async () => {
    const { container, begin, ended } = createWorld();
    const app = fastify().get('/a', (_request, reply) => reply.callNotFound());
    app.register(async (plugin) => {
      plugin.register(fastifyScope(container, { setup: (scope) => begin(scope, 'a') }));
      plugin.setNotFoundHandler((_request, reply) => reply.code(404).send(inject(TX).id));
    });
    expect(await app.inject('/a')).toMatchObject({ statusCode: 404, body: 'a' });
    await ended('rollback a');
  });

  it('keeps a wiring mistake out of its default reply, and in its log', async () => {
    const lines: string[] = [];
    const app = fastify({ logger: { stream: { write: (line) => void lines.push(line) } } });
    app.register(fastifyScope(new Container())).get('/', async () => inject(TX));
    expect((await app.inject('/')).json()).toEqual({
      statusCode: 500,
      code: 'MISSING_PROVIDER',
      error: 'Internal Server Error',
      message: 'Internal Server Error',
    });
    expect(lines.join()).toContain('No provider for tx');
  });

  it('keeps a wiring mistake out of a reply that a schema shapes', async () => {
    const { app } = createApp();
    const properties = { message: { type: 'string' }, stack: { type: 'string' } };
    const schema = { response: { '5xx': { type: 'object', properties } } };
    app.get('/', { schema }, async () => inject(new Token('secret')));
    const reply = await app.inject('/');
    expect(reply.json().message).toBe('Internal Server Error');
    expect(reply.body).not.toMatch(/secret|Fix:/);
  });

  it.each([2, 3e6])('makes a 500 of a Response of %i bytes whose commit fails', async (size) => {
    const world = createWorld(() => Promise.reject(new Error('cannot commit')));
    const setup = (scope: Scope) => world.begin(scope, 'a');
    const app = fastify()
      .register(fastifyScope(world.container, { setup, disposeBeforeReply: true, onError() {} }))
      .get('/', async () => new Response('x'.repeat(size)));
    await app.ready();
    expect(await (await listen(app.server)).send('a').whole()).toEqual({
      status: 500,
      text: 'Internal Server Error',
    });
  });

  it('answers for a factory’s HTTP error as for a handler’s', async () => {
    const { app, container } = createApp();
    const raise = () => {
      const headers = { 'www-authenticate': 'Basic' };
      throw Object.assign(new Error('Log in'), { statusCode: 401, code: 'NO_USER', headers });
    };
    const USER = new Token<string>('user');
    container.register(USER, { scope: 'request', useFactory: raise });
    app.get('/handler', raise).get('/factory', async () => inject(USER));
    const [direct, injected] = [await app.inject('/handler'), await app.inject('/factory')];
    expect(injected.body).toBe(direct.body);
    expect(injected.headers['www-authenticate']).toBe('Basic');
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

it.each([204, 200])('commits a %i under HTTP/2 to an upload that is not read', async (status) => {
  const { container, begin, ended } = createWorld();
  const withScope = httpScope(container, { setup: (scope) => begin(scope, 'a') });
  const { open } = await listenHttp2((req, res) =>
    withScope(req, res, () => res.writeHead(status).end()),
  );
  const call = open('a', { method: 'POST' });
  call.end('x'.repeat(200_000));
  expect(await call.status()).toBe(status);
  await ended('commit a');
});

describe.each(['Fastify', 'Hono', 'Koa', 'node:http'])('%s under HTTP/2', (name) => {
  async function serve(handler: App['handler']) {
    const { open, ...rest } = await serveOn(onHttp2(frameworks[name]!), { handler });
    return { ...rest, send: (id: string, method = 'GET') => open(id, { method }).stream };
  }

  it('commits each of the requests that share a connection', async () => {
    const { send, ended } = await serve(() => ({ text: inject(TX).id }));
    const bodies = [send('a'), send('b'), send('c', 'HEAD')].map((each) => each.toArray());
    expect((await Promise.all(bodies)).map(String)).toEqual(['a', 'b', '']);
    await ended('commit a', 'commit b', 'commit c');
  });

  // The headers of Hono's streamSSE are not valid under HTTP/2.
  it.skipIf(name === 'Hono')(
    'disposes once after a HEAD of a stream that does not end',
    async () => {
      const { send, ended } = await serve(() => ({ events: endless() }));
      await send('a', 'HEAD').toArray();
      await ended('commit a');
    },
  );

  it('keeps the scope of a cancelled request until the handler replies', async () => {
    const entered = gate<Scope>();
    const release = gate();
    const { send, ended, closings } = await serve(async (scope) => {
      entered.open(scope);
      await release.passed;
      return { text: 'late' };
    });
    const stream = send('a');
    await entered.passed;
    stream.close(http2.constants.NGHTTP2_CANCEL);
    await until(() => expect(closings()).toBe(1));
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
