import { once } from 'node:events';
import http from 'node:http';
import websocket from '@fastify/websocket';
import { createAdaptorServer } from '@hono/node-server';
import { createNodeWebSocket } from '@hono/node-ws';
import fastify from 'fastify';
import { Hono } from 'hono';
import type { Container, Scope } from 'tenon-di';
import { requestScope as fastifyScope } from 'tenon-di/fastify';
import { requestScope as honoScope } from 'tenon-di/hono';
import { describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { createWorld, gate, ID } from '../world.js';
import { listen } from './servers.js';

type Setup = (scope: Scope) => unknown;

/** Servers that echo each message, after the id of the socket's request. */
const SERVERS: Record<string, (container: Container, setup: Setup) => Promise<http.Server>> = {
  async Fastify(container, setup) {
    const app = fastify();
    await app.register(websocket).register(fastifyScope(container, { setup }));
    app.get('/', { websocket: true }, (socket, request) => {
      const id = request.scope.get(ID);
      socket.on('message', (data) => socket.send(`${id} ${data}`));
    });
    await app.ready();
    return app.server;
  },
  async Hono(container, setup) {
    const app = new Hono().use(honoScope(container, { setup }));
    app.onError((_error, c) => c.text('failed', 500));
    const { injectWebSocket, upgradeWebSocket } = createNodeWebSocket({ app });
    app.get(
      '/',
      upgradeWebSocket((c) => {
        const id = c.var.scope.get(ID);
        return { onMessage: ({ data }, socket) => socket.send(`${id} ${data}`) };
      }),
    );
    const server = createAdaptorServer(app) as http.Server;
    injectWebSocket(server);
    return server;
  },
};

describe.each(Object.entries(SERVERS))('a WebSocket on %s', (_name, build) => {
  async function connect(onSetup: Setup = () => {}) {
    const world = createWorld();
    const setup: Setup = (scope) => (world.begin(scope, 'a'), onSetup(scope));
    const { port } = await listen(await build(world.container, setup));
    const socket = new WebSocket(`ws://127.0.0.1:${port}`);
    const outcome = once(socket, 'open').then(
      () => 'open',
      () => 'refused',
    );
    return { ...world, socket, outcome };
  }

  it('commits its request at the upgrade, and outlives it', async () => {
    const { socket, outcome, ended } = await connect();
    expect(await outcome).toBe('open');
    await ended('commit a');
    socket.send('hello');
    expect(String(await once(socket, 'message'))).toBe('a hello,false');
    socket.close();
    await once(socket, 'close');
    await ended('commit a');
  });

  it('rolls back a handshake that is refused', async () => {
    const { outcome, ended } = await connect(() => Promise.reject(new Error('no user')));
    expect(await outcome).toBe('refused');
    await ended('rollback a');
  });

  it('does not open for a request that a shutdown rolled back', async () => {
    const [entered, release] = [gate(), gate()];
    const { outcome, container, ended } = await connect(() => (entered.open(), release.passed));
    await entered.passed;
    await container.dispose();
    release.open();
    expect(await outcome).toBe('refused');
    await ended('rollback a');
  });
});
