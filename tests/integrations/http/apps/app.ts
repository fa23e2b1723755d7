import type { Container, Scope } from 'tenon-di';

export interface Reply {
  readonly status?: number;
  readonly text?: string;
  /** The data of server-sent events. */
  readonly events?: AsyncIterable<string>;
}

/** A hook that is given the `x-id` header, and goes on through a callback. */
export type Hook = (id: string, next: () => void) => void;

/** One application, to be written in each framework's own terms. It has the one route `/`. */
export interface App {
  readonly container: Container;
  /** Given the `x-id` header. */
  readonly setup?: (scope: Scope, id: string) => unknown;
  readonly session?: (id: string) => Scope | undefined | Promise<Scope | undefined>;
  readonly onError?: (error: unknown, id: string) => unknown;
  readonly abortGraceMs?: number;
  readonly disposeBeforeReply?: boolean;
  /** A hook ahead of `requestScope`. */
  readonly before?: Hook;
  /** A hook at every position that the framework has between `requestScope` and the handler. */
  readonly between?: Hook;
  /** The options of a second `requestScope`, on the route's router. */
  readonly again?: Options;
  /** A hook after `requestScope`, which replies with the status that it returns. */
  readonly guard?: () => number | undefined;
  readonly handler: (scope: Scope, body: unknown) => Reply | Promise<Reply>;
  /** Sees what reaches the error handler, which then answers as the framework does by default. */
  readonly onFailure?: (error: unknown) => void;
}

type Options = Pick<
  App,
  'container' | 'setup' | 'session' | 'onError' | 'abortGraceMs' | 'disposeBeforeReply'
>;

/** The arguments of a framework's `requestScope`. */
export function argumentsOf<R>(app: Options, idOf: (request: R) => unknown) {
  const { container, setup, session, onError, abortGraceMs, disposeBeforeReply } = app;
  const options = {
    setup: setup && ((scope: Scope, request: R) => setup(scope, String(idOf(request)))),
    session: session && ((request: R) => session(String(idOf(request)))),
    onError: onError && ((error: unknown, request: R) => onError(error, String(idOf(request)))),
    abortGraceMs,
    disposeBeforeReply,
  };
  return [container, options] as const;
}

export async function* framed(events: AsyncIterable<string>) {
  for await (const data of events) yield `data: ${data}\n\n`;
}

/** Calls `next` from the hook's callback, as a middleware that returns a promise does it. */
export function through<R>(hook: Hook | undefined, id: unknown, next: () => Promise<R>) {
  if (!hook) return next();
  return new Promise<R>((resolve) => hook(String(id), () => resolve(next())));
}

export async function parseBody(message: Request | Response): Promise<unknown> {
  const type = message.headers.get('content-type');
  if (!type) return undefined;
  return type.includes('json') ? message.json() : Object.fromEntries(await message.formData());
}

/** An error with a status, as http-errors makes one. */
export const unauthorized = () =>
  Object.assign(new Error('Log in first'), { status: 401, statusCode: 401, expose: true });
