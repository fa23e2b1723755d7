import type { FastifyPluginCallback, FastifyRequest } from 'fastify';
import { DIError, type Container, type Scope } from '../index.js';
import { createNodeAdapter, type RequestScopeOptions } from './adapter.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** This request's scope, from the `onRequest` hook of `requestScope` on. */
    scope: Scope;
  }
}

type Hook = (request: FastifyRequest, ...rest: unknown[]) => unknown;
type Resume = <R>(request: FastifyRequest, fn: () => R) => R;
/** Fastify's own record of a route, with every hook that applies to it. */
type Route = Partial<Record<(typeof HOOKS)[number], Hook[] | null>>;

const HOOKS = [
  'onRequest',
  'preParsing',
  'preValidation',
  'preHandler',
  'preSerialization',
  'onError',
  'onSend',
  'onResponse',
] as const;

let routeKey: symbol | undefined;
/** The routes, and the lists of hooks, that are bound already. */
const bound = new WeakSet<object>();

/** `onRoute` is the public way to a route, but misses those declared before a plugin has loaded. */
function routeOf(request: FastifyRequest): Route | undefined {
  routeKey ??= Object.getOwnPropertySymbols(request).find(
    ({ description }) => description === 'fastify.context',
  );
  // Early versions of Fastify 4 have it under a name.
  return Reflect.get(request, routeKey ?? 'context');
}

/** Has a hook, and whatever follows its `done`, run in the scope of its own request. */
function bindHook(hook: Hook, resume: Resume): Hook {
  return (request, ...rest) => {
    const done = rest.pop() as (...args: unknown[]) => unknown;
    const goOn = (...args: unknown[]): unknown => resume(request, () => done(...args));
    return resume(request, () => hook(request, ...rest, goOn));
  };
}

/** Any hook may call `done` from a callback that has another request's context. */
function bindRoute(request: FastifyRequest, resume: Resume): void {
  const route = routeOf(request);
  if (!route || bound.has(route)) return;
  bound.add(route);
  for (const hooks of HOOKS.map((name) => route[name])) {
    if (!hooks || bound.has(hooks)) continue;
    bound.add(hooks);
    hooks.forEach((hook, index) => (hooks[index] = bindHook(hook, resume)));
  }
}

/** Fastify's own error reply has the error's code and message, and ours are for developers. */
function withoutWiring(payload: string, error: DIError): string {
  if (!payload.includes('"statusCode":')) return payload;
  const field = (name: string, value: unknown): string => `"${name}":${JSON.stringify(value)}`;
  const { code, message } = (error.cause ?? {}) as Partial<DIError>;
  if (message !== error.message) {
    return payload.replace(
      field('message', error.message),
      field('message', 'Internal Server Error'),
    );
  }
  // The error speaks for an HTTP error that a provider threw. The client is told that one's code.
  return payload.replace(
    `,${field('code', error.code)},"error":`,
    () => `${code ? `,${field('code', code)}` : ''},"error":`,
  );
}

/** A plugin that gives each request a `'request'` scope: ambient, and at `request.scope`. */
export function requestScope(
  container: Container,
  options?: RequestScopeOptions<FastifyRequest>,
): FastifyPluginCallback {
  const { serve, replied, resume } = createNodeAdapter(container, options, {
    attach: (request, scope) => (request.scope = scope),
  });
  const failures = new WeakMap<FastifyRequest, DIError>();

  const plugin: FastifyPluginCallback = (app, _options, ready) => {
    if (!(parseInt(app.version) >= 4)) {
      return ready(new Error('tenon-di/fastify needs Fastify 4 or later. Upgrade fastify.'));
    }
    if (!app.hasRequestDecorator('scope')) app.decorateRequest('scope');
    app.addHook('onRequest', (request, reply, done) => {
      bindRoute(request, resume);
      // Given a promise as well as the call to `done`, Fastify would go on twice.
      void serve(request, request.raw, reply.raw, done);
    });
    // `reply.callNotFound()` comes here from another route, which may be outside this plugin.
    app.addHook('preHandler', (request, reply, done) => {
      bindRoute(request, resume);
      if (request.scope) resume(request, done);
      else void serve(request, request.raw, reply.raw, done);
    });
    app.addHook('onError', (request, _reply, error, done) => {
      if (error instanceof DIError) failures.set(request, error);
      done();
    });
    app.addHook('onSend', (request, _reply, payload, done) => {
      // Fastify drops a stream without a word to the response if the client has left.
      if (payload instanceof Object && !(payload instanceof Uint8Array)) replied(request);
      const error = failures.get(request);
      done(null, error && typeof payload === 'string' ? withoutWiring(payload, error) : payload);
    });
    ready();
  };
  return Object.assign(plugin, {
    // The hooks belong to the instance that registers the plugin, not to a context of its own.
    [Symbol.for('skip-override')]: true,
    [Symbol.for('fastify.display-name')]: 'tenon-di',
    [Symbol.for('plugin-meta')]: { name: 'tenon-di' },
  });
}
