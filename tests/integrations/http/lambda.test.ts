import fastifyLambda from '@fastify/aws-lambda';
import fastify from 'fastify';
import { handle } from 'hono/aws-lambda';
import serverless from 'serverless-http';
import { requestScope } from 'tenon-di/fastify';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { createWorld, gate, settle, TX } from '../world.js';
import { argumentsOf, framed, type App } from './apps/app.js';
import * as fetchApp from './apps/fetch.js';
import { honoApp } from './apps/hono.js';
import { paused } from './contract/host.js';
import { frameworks } from './frameworks.js';
import { Readable } from 'node:stream';

type Invoke = (event: never, context: never) => Promise<unknown>;

const onServerless = (name: string) => async (app: App) =>
  serverless(await frameworks[name]!.build(app));

function onFastify(app: App) {
  const server = fastify().register(requestScope(...argumentsOf(app, () => 'a')));
  server.get('/', async (request) => {
    const { text, events } = await app.handler(request.scope, undefined);
    return events ? Readable.from(framed(events)) : text;
  });
  return fastifyLambda(server);
}

const HOSTS: [string, (app: App) => Invoke | Promise<Invoke>][] = [
  ['Express on serverless-http', onServerless('Express')],
  ['Koa on serverless-http', onServerless('Koa')],
  ['node:http on serverless-http', onServerless('node:http')],
  ['@fastify/aws-lambda', onFastify],
  ['hono/aws-lambda', (app) => handle(honoApp(app))],
  ['withRequestScope on hono/aws-lambda', (app) => handle({ fetch: fetchApp.build(app) } as never)],
];

/** A request through API Gateway, in version 2 of its format. */
const event = () => ({
  version: '2.0',
  rawPath: '/',
  rawQueryString: '',
  headers: { 'x-id': 'a', host: 'localhost' },
  requestContext: {
    domainName: 'localhost',
    http: { method: 'GET', path: '/', sourceIp: '127.0.0.1' },
  },
});

afterEach(() => void vi.unstubAllEnvs());

describe.each(HOSTS)('%s', (_name, build) => {
  async function deploy(app: Partial<App>, world = createWorld()) {
    vi.stubEnv('AWS_LAMBDA_FUNCTION_NAME', 'orders');
    const { container, begin } = world;
    const handler = () => ({ text: container.get(TX).id });
    const lambda = await build({ container, setup: begin, handler, onError() {}, ...app });
    const invoke = () => lambda(event() as never, {} as never).catch(() => ({ statusCode: 500 }));
    return { ...world, invoke };
  }

  async function* events() {
    yield 'first';
    await settle();
    yield 'last';
  }

  describe.each<[string, Partial<App>]>([
    ['a text', {}],
    ['a stream', { handler: () => ({ events: events() }) }],
  ])('with %s', (_what, app) => {
    it('returns after the commit', async () => {
      const commit = gate();
      const { invoke, ended } = await deploy(
        app,
        createWorld(() => commit.passed),
      );
      const onReturn = vi.fn();
      const invocation = invoke().finally(onReturn);
      await ended('commit a');
      expect(onReturn).not.toHaveBeenCalled();
      commit.open();
      expect(await invocation).toMatchObject({ statusCode: 200 });
    });

    it('fails if the commit does', async () => {
      const { invoke } = await deploy(
        app,
        createWorld(() => Promise.reject(new Error('broken'))),
      );
      expect(await invoke()).toMatchObject({ statusCode: 500 });
    });
  });

  it('fails after a shutdown in mid-handler', async () => {
    const { handler, entered, release } = paused(() => ({ text: 'done' }));
    const { invoke, container } = await deploy({ handler });
    const invocation = invoke();
    await entered;
    await container.dispose();
    release();
    expect(await invocation).toMatchObject({ statusCode: 500 });
  });

  it('commits after it has returned, without disposeBeforeReply', async () => {
    const world = createWorld(() => gate().passed);
    const { invoke, ended } = await deploy({ disposeBeforeReply: false }, world);
    expect(await invoke()).toMatchObject({ statusCode: 200, body: 'a' });
    await ended('commit a');
  });
});
