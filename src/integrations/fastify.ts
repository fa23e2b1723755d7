import type { FastifyPluginCallback, FastifyRequest } from 'fastify';
import type { Container } from '../container/container.js';
import type { Scope } from '../container/scope.js';
import { enter, openRequest, reenter } from './http/enter.js';
import { Exchange } from './http/exchange.js';
import { settingsIn, type RequestScopeOptions } from './http/options.js';
import { watchNode } from './http/watch-node.js';

declare module 'fastify' {
  interface FastifyRequest {
    /** This request's scope, from the `onRequest` hook of `requestScope` on. */
    scope: Scope;
  }
}

/** A plugin that gives each request a `'request'` scope: ambient, and at `request.scope`. */
export function requestScope(
  container: Container,
  options?: RequestScopeOptions<FastifyRequest>,
): FastifyPluginCallback {
  const settings = settingsIn(container, options);
  const plugin: FastifyPluginCallback = (app, _options, ready) => {
    if (!app.hasRequestDecorator('scope')) app.decorateRequest('scope');
    app.addHook('onRequest', (request, reply, done) => {
      const scope = (request.scope = openRequest(container));
      watchNode(new Exchange(scope, request, settings), request.raw, reply.raw);
      // Given a promise as well as the call to `done`, Fastify would go on twice.
      void enter(scope, request, settings, done);
    });
    // A hook in between may have called `done` from a callback of some other context.
    app.addHook('preHandler', (request, _reply, done) => void reenter(request.scope, done));
    ready();
  };
  return Object.assign(plugin, {
    // The hooks belong to the instance that registers the plugin, not to a context of its own.
    [Symbol.for('skip-override')]: true,
    [Symbol.for('fastify.display-name')]: 'tenon-di',
    [Symbol.for('plugin-meta')]: { name: 'tenon-di' },
  });
}
