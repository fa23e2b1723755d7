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
type Route = Partial<Record<(typeof HOOKS)[number], Hook[] | null>> & {
  readonly schema?: { readonly response?: unknown };
};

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
/** The routes, and the lists of hooks, that are already bound. */
const bound = new WeakSet<object>();

/** Fastify's public `onRoute` hook misses the routes that are declared before a plugin has loaded. */
function routeOf(request: FastifyRequest): Route | undefined {
  routeKey ??= Object.getOwnPropertySymbols(request).find(
    ({ description }) => description === 'fastify.context',
  );
  // Early versions of Fastify 4 have it under a name.
  return Reflect.get(request, routeKey ?? 'context');
}

/** Makes a hook, and whatever follows its `done`, run in the scope of its own request. */
function bindHook(hook: Hook, resume: Resume): Hook {
  // This plugin's own hooks enter the scope themselves. Fastify keeps only a bound copy of each.
  if (hook.name === 'bound tenonHook') return hook;
  // `done` is the last argument. Some hooks are given a payload or an error before it.
  return (request, reply, third, fourth) => {
    const done = (fourth ?? third) as (error: unknown, payload: unknown) => unknown;
    const goOn: typeof done = (error, payload) => resume(request, () => done(error, payload));
    return resume(request, () =>
      fourth ? hook(request, reply, third, goOn) : hook(request, reply, goOn),
    );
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

/** Removes an error's keys, path and remedy from the reply that Fastify has serialized it into. */
function withoutWiring(payload: string, error: DIError, route: Route | undefined): string {
  // Any other reply was written by the application's error handler, which decides for itself.
  if (!payload.includes('"statusCode":') && !route?.schema?.response) return payload;
  const { code, message } = (error.cause ?? {}) as Partial<DIError>;
  if (message !== error.message) {
    return payload.replaceAll(JSON.stringify(error.message).slice(1, -1), 'Internal Server Error');
  }
  // The error stands for an HTTP error that a provider threw, so the client gets that error's code.
  const ours = `"code":"${error.code}"`;
  if (code) return payload.replace(ours, () => `"code":${JSON.stringify(code)}`);
  return payload.replace(new RegExp(`,${ours}|${ours},?`), '');
}

/**
 * Returns a Fastify plugin that opens a `'request'` scope for each request. The scope is ambient in
 * hooks and handlers, and is also at `request.scope`.
 *
 * @example
 * app.register(requestScope(container, { setup: (scope, request) => scope.supply(IP, request.ip) }));
 */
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
    app.addHook('onRequest', function tenonHook(request, reply, done) {
      bindRoute(request, resume);
      // Given a promise as well as the call to `done`, Fastify would go on twice.
      void serve(request, request.raw, reply.raw, done);
    });
    // `reply.callNotFound()` comes here from another route, which may be outside this plugin.
    app.addHook('preHandler', function tenonHook(request, reply, done) {
      bindRoute(request, resume);
      if (request.scope) resume(request, done);
      else void serve(request, request.raw, reply.raw, done);
    });
    app.addHook('onError', (request, _reply, error, done) => {
      if (error instanceof DIError) failures.set(request, error);
      done();
    });
    app.addHook('onSend', function tenonHook(request, _reply, payload, done) {
      // If the client has left, Fastify drops a stream without touching the response.
      if (payload instanceof Object && !(payload instanceof Uint8Array)) replied(request);
      const error = failures.get(request);
      if (!error || typeof payload !== 'string') return resume(request, done);
      const cleaned = withoutWiring(payload, error, routeOf(request));
      resume(request, () => done(null, cleaned));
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
