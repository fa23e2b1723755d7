import { invalid } from '../errors/errors.js';
import type { Class, Key } from '../errors/key-type.js';
import { sortOf } from '../errors/wording.js';
import type { Token } from './token.js';

export type { Class, Key };

/**
 * A key that a provider is registered under. Here a `Token<Dog>` does not pass for a
 * `Token<Animal>`, because a cat could then be registered under it.
 */
export type ProviderKey<T, P extends unknown[] = never> =
  | (Pick<Token<T>, 'name' | '~read'> & Partial<Pick<Token<T>, '~write'>>)
  | (abstract new (...args: P) => T);

export function isToken(value: unknown): value is Token<unknown> {
  return typeof value === 'object' && typeof (value as Token<unknown>)?.tokenId === 'number';
}

/** Whether `value` may be used with `new`. Arrow functions and async functions may not. */
export function isConstructor(value: unknown): value is Class {
  return typeof value === 'function' && value.prototype !== undefined;
}

/** Whether `value` can only be used with `new`. Only classes have a read-only `prototype`. */
export function isClass(value: unknown): value is Class {
  return isConstructor(value) && !Object.getOwnPropertyDescriptor(value, 'prototype')?.writable;
}

export function isKey(value: unknown): value is Key {
  return isToken(value) || isConstructor(value);
}

export function notAKey(what: string, value: unknown, owner?: Key): Error {
  return invalid(
    'INVALID_KEY',
    `${what} is ${sortOf(value)}, not a token or a class.`,
    value === undefined
      ? 'Move the key to a file of its own, or defer it with deps: () => [...].'
      : "Make a key with new Token('name'), and share that object.",
    owner,
  );
}

export function requireKey(value: unknown, what = 'The key'): asserts value is Key {
  if (!isKey(value)) throw notAKey(what, value);
}
