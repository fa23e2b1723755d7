import { isPromise } from '../context/promises.js';
import { wrongArgument } from '../errors/options.js';

/** The part of the Standard Schema interface that a token uses. */
interface Schema {
  readonly '~standard': { readonly validate: (value: unknown) => unknown };
}

/** A type guard, or a synchronous Standard Schema such as one from zod. */
export type Check = ((value: unknown) => boolean) | Schema;

export function requireCheck(check: Check | undefined): void {
  if (check !== undefined && typeof check !== 'function' && !check?.['~standard']) {
    throw wrongArgument('The check', check, 'a type guard or a Standard Schema');
  }
}

/**
 * Returns `undefined` if `value` passes. Otherwise `cause` is the schema's issues, or what the
 * check threw.
 */
export function rejectionBy(check: Check, value: unknown): ErrorOptions | undefined {
  try {
    // Schemas are looked for first, because some are callable.
    const schema = (check as Partial<Schema>)['~standard'];
    const result = schema ? schema.validate(value) : (check as (value: unknown) => unknown)(value);
    if (isPromise(result)) return { cause: new TypeError('A check must be synchronous.') };
    if (!schema) return result ? undefined : {};
    const { issues } = result as { issues?: unknown };
    return issues ? { cause: issues } : undefined;
  } catch (cause) {
    return { cause };
  }
}
