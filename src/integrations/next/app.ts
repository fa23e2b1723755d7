import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { resolutionError } from '../../errors/errors.js';
import { requireFunction, requireOptions, wrongArgument } from '../../errors/options.js';
import { nameOf } from '../../errors/wording.js';
import { requireKey, type Key } from '../../keys/key.js';
import { Bundle } from './bundle.js';
import { runAction, runRoute } from './calls.js';
import { currentRender, unwrapping } from './framework.js';
import { Render } from './render.js';

/** The options of {@link defineApp}. */
export interface AppOptions {
  /** Supplies values to each request's scope. It may be async, and call `headers()` or `cookies()`. */
  readonly setup?: ((scope: Scope) => unknown) | undefined;
  /** Receives the error of a disposal that no caller waits for. The default is `console.error`. */
  readonly onError?: ((error: unknown) => unknown) | undefined;
}

/** How a Next.js application reaches its container. Each wrapper makes a `'request'` scope ambient. */
export interface App {
  /** Wraps a server component or `generateMetadata`. The components of one render share a scope. */
  render<A extends unknown[], R>(
    component: (...args: A) => R | Promise<R>,
  ): (...args: A) => Promise<R>;
  /** Wraps a route handler or middleware. A status below 400, or `redirect()`, completes its scope. */
  route<Req extends Request = Request, A extends unknown[] = []>(
    handler: (request: Req, ...rest: A) => Response | Promise<Response>,
  ): (request: Req, ...rest: A) => Promise<Response>;
  /** Wraps a server action, or any other work. Its scope is disposed before its caller goes on. */
  action<A extends unknown[], R>(
    action: (...args: A) => R | Promise<R>,
  ): (...args: A) => Promise<R>;
  /** Resolves `key`. Call it from a wrapped function, or from anything that one calls. */
  get<T>(key: Key<T>): Promise<Awaited<T>>;
  /** Returns the container that serves new requests, so that you can validate or start it. */
  container(): Promise<Container>;
}

async function get<T>(bundle: Bundle, key: Key<T>): Promise<Awaited<T>> {
  requireKey(key);
  const ambient = bundle.ambient();
  if (!ambient) {
    throw resolutionError(
      [
        'NO_SCOPE',
        `app.get(${nameOf(key)}) was called outside a request's scope.`,
        'Wrap the component in app.render, the handler in app.route, or the action or task in app.action.',
      ],
      [key],
    );
  }
  const [scope, current] = ambient;
  const fault = current.faultOf(key);
  if (fault) throw fault;
  return unwrapping(() => scope.getAsync(key));
}

/**
 * Gives a Next.js application one container in each process, whichever bundle asks. `create` runs
 * once for each bundle, so it must only register. In development, an edit replaces the container.
 *
 * @example
 * export const app = defineApp('notes', () => new Container().register(Notes, { lifetime: 'singleton' }));
 * export const GET = app.route(async () => Response.json((await app.get(Notes)).list()));
 */
export function defineApp(name: string, create: () => Container, options?: AppOptions): App {
  if (typeof name !== 'string') throw wrongArgument('The name of an application', name, 'a string');
  requireFunction('The second argument of defineApp', create);
  requireOptions('defineApp', options, ['setup', 'onError']);
  const { setup, onError } = options ?? {};
  if (setup !== undefined) requireFunction('setup', setup);
  if (onError !== undefined) requireFunction('onError', onError);
  const bundle = new Bundle(name, create, setup);
  const renders = new WeakMap<object, Render>();

  return {
    render(component) {
      requireFunction('The argument of app.render', component);
      return async (...args) => {
        const run = (): ReturnType<typeof component> => component(...args);
        const id = await currentRender();
        if (!id) return runAction(bundle, run);
        if (!renders.has(id)) renders.set(id, new Render(bundle, onError));
        return renders.get(id)!.run(run);
      };
    },
    route(handler) {
      requireFunction('The argument of app.route', handler);
      return (...args) => runRoute(bundle, args[0], () => handler(...args), onError);
    },
    action(action) {
      requireFunction('The argument of app.action', action);
      return async (...args) => runAction(bundle, () => action(...args));
    },
    get: (key) => get(bundle, key),
    container: async () => (await bundle.current()).container,
  };
}
