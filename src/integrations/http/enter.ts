import type { Container } from '../../container/container.js';
import { openScope, type Scope } from '../../container/scope.js';
import { currentContext, enterScope } from '../../context/ambient.js';
import { isAwaitable } from '../../context/promises.js';
import { nearest } from '../../engine/resolve/scope-state.js';
import { outerFor, visibleAmbient } from '../../engine/resolve/view.js';
import { isWithin } from '../../lifecycle/owner.js';
import type { Settings } from './options.js';

/**
 * Opens a request's scope, inside the ambient session if there is one. A request can arrive in
 * another's context, when something queues or pools it. The session there is not its own.
 */
export function openRequest({ registry }: Container): Scope {
  const ambient = visibleAmbient(registry, currentContext())?.scope;
  const outer =
    ambient !== undefined && !nearest(ambient, 'request')
      ? outerFor(registry, 'request')
      : undefined;
  return openScope(registry, outer, 'request');
}

/** Frameworks take a falsy error for success, and some strings for commands. */
function asError(thrown: unknown): Error {
  return typeof thrown === 'object' && thrown !== null
    ? (thrown as Error)
    : new Error('The setup of requestScope failed. See the cause property.', { cause: thrown });
}

function setUp<Request, R>(
  scope: Scope,
  request: Request,
  setup: NonNullable<Settings<Request>['setup']>,
  next: (error?: Error) => R,
): R | Promise<R> {
  let result: unknown;
  try {
    result = setup(scope, request);
  } catch (thrown) {
    return next(asError(thrown));
  }
  return isAwaitable(result) ? goOnAfter(result, next) : next();
}

function goOnAfter<R>(setup: PromiseLike<unknown>, next: (error?: Error) => R): Promise<R> {
  return Promise.resolve(setup).then(
    () => next(),
    (thrown: unknown) => next(asError(thrown)),
  );
}

/** With `scope` ambient, runs `setup` and then `next`, which is given the error if it failed. */
export function enter<Request, R>(
  scope: Scope,
  request: Request,
  { setup }: Settings<Request>,
  next: (error?: Error) => R,
): R | Promise<R> {
  return setup === undefined
    ? enterScope(scope.view, next)
    : enterScope(scope.view, setUp<Request, R>, scope, request, setup, next);
}

/** Runs `fn` with `scope` ambient, unless it still is, or a scope inside it. */
export function reenter<R>({ registry, view }: Scope, fn: () => R): R {
  const ambient = visibleAmbient(registry, currentContext())?.scope;
  return ambient === view || isWithin(ambient, view) ? fn() : enterScope(view, fn);
}
