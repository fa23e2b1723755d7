import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { requireFunction, requireOptions, wrongArgument } from '../../errors/options.js';
import { requireContainer } from '../../injection/default-container.js';

/** The options of `requestScope`. `Request` is the framework's request, or its context. */
export interface RequestScopeOptions<Request> {
  /** Supplies values before any handler runs. It may be async. If it fails, so does the request. */
  readonly setup?: ((scope: Scope, request: Request) => unknown) | undefined;
  /** Returns the scope to nest in, such as a session's or a tenant's. It may be async. */
  readonly session?:
    ((request: Request) => Scope | undefined | PromiseLike<Scope | undefined>) | undefined;
  /** Receives the error of a failed disposal. The default is `console.error`. */
  readonly onError?: ((error: unknown, request: Request) => unknown) | undefined;
  /** How long a handler keeps its scope once the client has left. The default is 30,000. */
  readonly abortGraceMs?: number | undefined;
  /**
   * Disposes the scope before the reply goes out, so that a failed commit becomes a 500. The default
   * is `true` on AWS Lambda, and otherwise `false`.
   */
  readonly disposeBeforeReply?: boolean | undefined;
}

const NAMES = ['setup', 'session', 'onError', 'abortGraceMs', 'disposeBeforeReply'];

/** Throws for wrong arguments of the adapter function that `call` names. */
export function checkArguments<Request>(
  call: string,
  container: Container,
  options: RequestScopeOptions<Request>,
): void {
  requireContainer(`The first argument of ${call}`, container);
  requireOptions(call, options, NAMES);
  for (const name of ['setup', 'session', 'onError'] as const) {
    if (options[name] !== undefined) requireFunction(name, options[name]);
  }
  const { abortGraceMs = 0, disposeBeforeReply = false } = options;
  if (typeof abortGraceMs !== 'number' || !(abortGraceMs >= 0)) {
    throw wrongArgument('abortGraceMs', abortGraceMs, 'a number of milliseconds, 0 or more');
  }
  if (typeof disposeBeforeReply !== 'boolean') {
    throw wrongArgument('disposeBeforeReply', disposeBeforeReply, 'true or false');
  }
}

interface Runtime {
  readonly process?: { readonly env?: Record<string, string | undefined> };
  readonly Deno?: { readonly permissions: { querySync?(what: object): { state: string } } };
}

/** Whether this is AWS Lambda, which freezes the process once it has the reply. */
export function isOnLambda(): boolean {
  const variable = 'AWS_LAMBDA_FUNCTION_NAME';
  const { process, Deno } = globalThis as Runtime;
  // Without the permission, Deno would stop to ask the user for it.
  const state = Deno ? Deno.permissions.querySync?.({ name: 'env', variable }).state : 'granted';
  return state === 'granted' && !!process?.env?.[variable];
}
