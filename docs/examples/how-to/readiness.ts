import { setTimeout as sleep } from 'node:timers/promises';
import fastify, { type FastifyInstance } from 'fastify';
import { Container, Token } from 'tenon-di';
import { drain } from 'tenon-di/node';

export const SERVER = Token.singleton<FastifyInstance>('server');

const createServer = (container: Container) =>
  fastify().get('/ready', (_request, reply) => {
    reply.code(container.state === 'running' ? 200 : 503).send(container.state);
  });

export const container = new Container().register(SERVER, {
  deps: [Container],
  useFactory: createServer,
  start: (app) => app.listen({ port: Number(process.env.PORT), host: process.env.HOST }),
  stop: (app) => sleep(Number(process.env.GRACE_MS)).then(() => drain(app.server)),
});
