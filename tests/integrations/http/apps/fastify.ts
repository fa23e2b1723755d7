import { Readable } from 'node:stream';
import fastify, { type FastifyInstance, type FastifyRequest } from 'fastify';
import { requestScope } from 'tenon-di/fastify';
import { argumentsOf, framed, parseBody, type App, type Hook } from './app.js';

export const unauthorized = () => Object.assign(new Error('Log in first'), { statusCode: 401 });

const idOf = (request: FastifyRequest) => String(request.headers['x-id']);

/** A hook for every position ahead of the handler. */
export function hooksOf(hook: Hook) {
  const run = (request: FastifyRequest, _reply: unknown, done: () => void) =>
    hook(idOf(request), () => done());
  const preParsing = (request: FastifyRequest, reply: unknown, _body: unknown, done: () => void) =>
    run(request, reply, done);
  return { onRequest: run, preParsing, preValidation: run, preHandler: run };
}

function parseForms(server: FastifyInstance) {
  server.addContentTypeParser(
    'multipart/form-data',
    { parseAs: 'string' },
    (request, body, done) => {
      const headers = { 'content-type': request.headers['content-type']! };
      void parseBody(new Response(body as string, { headers })).then((form) => done(null, form));
    },
  );
}

export async function build(app: App, addParser: (server: FastifyInstance) => void = parseForms) {
  const server = fastify();
  const hooks = app.between ? hooksOf(app.between) : {};
  if (app.before) server.addHook('onRequest', hooksOf(app.before).onRequest);
  server.register(requestScope(...argumentsOf(app, idOf)));
  addParser(server);
  server.addHook('onRequest', (_request, reply, done) => {
    const status = app.guard?.();
    if (status) reply.code(status).send();
    else done();
  });
  for (const [name, hook] of Object.entries(hooks))
    server.addHook(name as 'onRequest', hook as never);
  server.setErrorHandler((error) => {
    app.onFailure?.(error);
    throw error;
  });
  server.register(async (router) => {
    if (app.again) router.register(requestScope(...argumentsOf(app.again, idOf)));
    router.all('/', hooks, async (request, reply) => {
      const { status = 200, text = '', events } = await app.handler(request.scope, request.body);
      reply.code(status).type(events ? 'text/event-stream' : 'text/plain');
      return events ? Readable.from(framed(events)) : text;
    });
  });
  await server.ready();
  return server.routing;
}
