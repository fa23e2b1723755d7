import type { Container } from '../../container/container.js';
import { ResolutionError } from '../../errors/errors.js';

/** What Express, Fastify, Koa and Hono read of an error to make its reply. */
const REPLY_FIELDS = ['status', 'statusCode', 'headers', 'expose', 'message', 'stack'] as const;

type HttpError = { readonly [Field in (typeof REPLY_FIELDS)[number]]?: unknown } & {
  getResponse?(): unknown;
};

/** The error with an HTTP status that a provider threw, if that is what `error` reports. */
function httpCauseOf(error: unknown): HttpError | undefined {
  if (!(error instanceof ResolutionError) || error.code !== 'PROVIDER_FAILED') return undefined;
  const cause = error.cause as HttpError | undefined;
  const status = cause?.statusCode ?? cause?.status;
  const isHttp = typeof status === 'number' && status >= 300 && status < 600;
  return isHttp ? cause : httpCauseOf(cause);
}

function adoptReply(error: unknown): void {
  const cause = httpCauseOf(error);
  if (!cause) return;
  const adopt = (name: string, value: unknown): void => {
    if (value === undefined) return;
    // Another caller of the same construction gets a copy of what is enumerable.
    const enumerable = name !== 'stack';
    Object.defineProperty(error, name, { value, enumerable, writable: true, configurable: true });
  };
  for (const name of REPLY_FIELDS) adopt(name, cause[name]);
  adopt('getResponse', cause.getResponse?.bind(cause));
}

const watched = new WeakSet<Container>();

/**
 * Makes the failure of a provider that threw an HTTP error answer as that error would. It is done
 * where the failure arises, since in Express and Hono no middleware sees it before the error handler.
 */
export function passOnHttpErrors(container: Container): void {
  if (watched.has(container)) return;
  watched.add(container);
  container.on('error', ({ error }) => adoptReply(error));
}
