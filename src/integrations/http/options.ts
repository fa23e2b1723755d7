import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { requireFunction, requireOptions, wrongArgument } from '../../errors/options.js';
import { requireContainer } from '../../injection/default-container.js';

/** The options of `requestScope`. `Request` is the framework's request, or Hono's context. */
export interface RequestScopeOptions<Request> {
  /** Supplies values before any handler runs. It may be async. If it fails, so does the request. */
  readonly setup?: ((scope: Scope, request: Request) => unknown) | undefined;
  /** Takes the error of a failed disposal. The default is `console.error`. */
  readonly onError?: ((error: unknown, request: Request) => unknown) | undefined;
  /** How long a handler keeps its scope once the client has left. The default is 30,000. */
  readonly abortGraceMs?: number | undefined;
}

/** The arguments of `requestScope`, checked. */
export interface Settings<Request> extends RequestScopeOptions<Request> {
  readonly container: Container;
  readonly abortGraceMs: number;
}

/** Checks the arguments of `requestScope`, and fills in the default. */
export function settingsIn<Request>(
  container: Container,
  options: RequestScopeOptions<Request> | undefined,
): Settings<Request> {
  requireContainer('The first argument of requestScope', container);
  requireOptions('requestScope', options, ['setup', 'onError', 'abortGraceMs']);
  const { setup, onError, abortGraceMs = 30_000 } = options ?? {};
  if (setup !== undefined) requireFunction('setup', setup);
  if (onError !== undefined) requireFunction('onError', onError);
  if (typeof abortGraceMs !== 'number' || !(abortGraceMs >= 0)) {
    throw wrongArgument('abortGraceMs', abortGraceMs, 'a number of milliseconds, 0 or more');
  }
  return { container, setup, onError, abortGraceMs };
}
