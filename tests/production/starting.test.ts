import { createServer, type RequestListener, type Server } from 'node:http';
import { createServer as createTcpServer, connect, type AddressInfo } from 'node:net';
import { once } from 'node:events';
import express from 'express';
import { Container, Token } from 'tenon-di';
import { requestScope as expressScope } from 'tenon-di/express';
import { requestScope } from 'tenon-di/http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { asyncFault, rejectionOf } from '../support/faults.js';
import { gate, isWaiting } from '../support/turns.js';
import { listening, urlOf } from './support.js';

const SERVER = Token.singleton<Server>('server');

describe("a request that arrives while the server's factory is warming up", () => {
  const HEALTH = new Token<string>('health');
  type Answer = (resolver: Pick<Container, 'getAsync'>) => Promise<string>;

  const listeners: Record<string, (container: Container, answer: Answer) => RequestListener> = {
    'tenon-di/express': (container, answer) =>
      express()
        .use(expressScope(container))
        .use(async (req, res) => res.end(await answer(req.scope))),
    'tenon-di/http': (container, answer) => (request, response) =>
      requestScope(container)(request, response, async () => response.end(await answer(container))),
    runInScope: (container, answer) => async (_request, response) =>
      response.end(await container.runInScope('request', answer)),
  };

  describe.each(Object.entries(listeners))('through %s', (_, listenerOf) => {
    test.each(['singleton', 'scoped', 'transient'] as const)(
      'waits for a %s dependent of the server, and is served',
      async (lifetime) => {
        const [opened, asked, warmed] = [gate<Server>(), gate(), gate()];
        const answer: Answer = (resolver) => {
          const health = resolver.getAsync(HEALTH).catch((error) => error.code);
          asked.open();
          return health;
        };
        await using container = new Container()
          .register(HEALTH, { lifetime, deps: [SERVER], useFactory: () => 'healthy' })
          .register(SERVER, {
            deps: [Container],
            async useFactory(container) {
              const server = await listening(createServer(listenerOf(container, answer)));
              opened.open(server);
              await warmed;
              return server;
            },
            dispose: false,
          });

        const started = container.start();
        const reply = fetch(urlOf(await opened)).then((response) => response.text());
        await asked;
        expect(await isWaiting(reply)).toBe(true);
        warmed.open();

        expect(await reply).toBe('healthy');
        await started;
      },
    );
  });

  test("counts as the factory's own work in a scope that is not named 'request'", async () => {
    await using container = new Container()
      .register(HEALTH, { deps: [SERVER], useFactory: () => 'healthy' })
      .register(SERVER, {
        deps: [Container],
        async useFactory(container) {
          const server = createServer(async (_request, response) => {
            response.end(await asyncFault(container.runInScope((scope) => scope.getAsync(HEALTH))));
          });
          const reply = await fetch(urlOf(await listening(server)));
          return Object.assign(server, { reply: await reply.text() });
        },
        dispose: false,
      });

    expect(await container.getAsync(SERVER)).toHaveProperty(
      'reply',
      expect.stringMatching(/^CIRCULAR_DEPENDENCY/),
    );
  });
});

describe('start() with a broker that accepts the connection and never greets', () => {
  const BROKER = Token.singleton<object>('broker');
  const CONFIG = Token.singleton<object>('config');

  async function setUp() {
    const [accepted, hungUp] = [gate<{ write(text: string): void }>(), gate()];
    const broker = createTcpServer((socket) => {
      onTestFinished(() => void socket.destroy());
      accepted.open(socket.resume().on('close', hungUp.open));
    });
    onTestFinished(() => void broker.close());
    await once(broker.listen(0, '127.0.0.1'), 'listening');

    const lines: string[] = [];
    const container = new Container({ logger: (line) => lines.push(line) }).register(BROKER, {
      async useFactory() {
        const socket = connect((broker.address() as AddressInfo).port, '127.0.0.1');
        await once(socket, 'data');
        return socket;
      },
      dispose: (socket) => socket.end(),
    });
    return { container, lines, accepted, hungUp };
  }

  test.each([
    ['its time limit', { timeoutMs: 50 }],
    ['five seconds', undefined],
  ])('rejects after %s with the failure of another factory, and logs both', async (_, options) => {
    const { container, lines } = await setUp();
    const cause = new Error('DATABASE_URL is not set');
    container.register(CONFIG, () => Promise.reject(cause));

    expect(await rejectionOf(container.start(options))).toMatchObject({
      code: 'PROVIDER_FAILED',
      cause,
    });
    expect(lines).toContainEqual('tenon-di: await broker (singleton)');
    expect(lines).toContainEqual(expect.stringMatching(/config.*DATABASE_URL is not set/));
  });

  test('names it at the signal, and closes the connection if the greeting comes later', async () => {
    const { container, accepted, hungUp } = await setUp();
    container.register(CONFIG, async () => ({}));
    const limit = new AbortController();
    const failure = rejectionOf(container.start({ signal: limit.signal }));
    const socket = await accepted;
    limit.abort();

    const { code, message } = await failure;
    expect(code).toBe('START_TIMED_OUT');
    expect(message).toContain('broker');
    expect(message).not.toContain('config');
    socket.write('hello');
    await hungUp;
  });
});
