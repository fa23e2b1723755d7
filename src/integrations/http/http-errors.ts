import { ResolutionError } from '../../errors/errors.js';

/** The properties of an error from which Express, Fastify, Koa and Hono make their reply. */
const REPLY_FIELDS = ['status', 'statusCode', 'headers', 'expose', 'message', 'stack'] as const;

type HttpError = Record<string, unknown> & { getResponse?(): unknown };

/** Returns the error with an HTTP status that a provider threw, if `error` reports one. */
function httpCauseOf(error: unknown): HttpError | undefined {
  if (!(error instanceof ResolutionError) || error.code !== 'PROVIDER_FAILED') return undefined;
  const cause = error.cause as HttpError | undefined;
  const status = cause?.statusCode ?? cause?.status;
  const isHttp = typeof status === 'number' && status >= 300 && status < 600;
  return isHttp ? cause : httpCauseOf(cause);
}

/**
 * Makes the failure of a provider that threw an HTTP error answer as that error would. It is called
 * where the failure arises, since in Express and Hono no middleware sees it before the error handler.
 */
export function adoptHttpError(error: unknown): void {
  const cause = httpCauseOf(error);
  if (!cause) return;
  const adopt = (name: string, value: unknown): void => {
    if (value === undefined) return;
    // Another caller of the same construction gets a copy of the enumerable properties.
    const enumerable = name !== 'stack';
    Object.defineProperty(error, name, { value, enumerable, writable: true, configurable: true });
  };
  for (const name of REPLY_FIELDS) adopt(name, cause[name]);
  adopt('getResponse', cause.getResponse?.bind(cause));
}
