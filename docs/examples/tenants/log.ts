import { pino, type DestinationStream, type Logger } from 'pino';
import { Token, type Container } from 'tenon-di';
import { TENANT } from './tenants.js';

export const REQUEST_ID = Token.request<string>('requestId');
export const LOG_OUTPUT = new Token<DestinationStream>('logOutput');
export const LOG = Token.singleton<Logger>('log');

/** Creates the one logger. A line has the tenant and the request id wherever there are any. */
export function createLog(container: Container, output: DestinationStream): Logger {
  const mixin = () => ({ tenant: container.peek(TENANT), requestId: container.peek(REQUEST_ID) });
  return pino({ mixin }, output);
}
