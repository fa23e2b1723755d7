import { invalid } from '../../errors/errors.js';

/** Throws if a Server Component passed the prop. Only the result of its `toJSON()` arrives here. */
export function refuseSerialized(prop: 'container' | 'scope', value: unknown): void {
  if (typeof value !== 'string' || !value.startsWith('[tenon-di ')) return;
  throw invalid(
    'INVALID_PROVIDER',
    `A Server Component passed a ${prop} to a provider, and a ${prop} cannot be sent to the browser.`,
    `Create the ${prop}, and render its provider, in a file that starts with 'use client'.`,
  );
}
