import { invalid, type ValidationError } from './errors.js';
import { nearestName, sortOf } from './wording.js';

/**
 * Creates the error for an argument of the wrong type. `what` names it, and `wanted` is the right
 * type.
 */
export function wrongArgument(what: string, value: unknown, wanted: string): ValidationError {
  return invalid('INVALID_PROVIDER', `${what} is ${sortOf(value)}.`, `Pass ${wanted}.`);
}

/** Creates the error for a word that is not one of the `known` words. It suggests the nearest. */
export function unknownWord(what: string, word: string, known: readonly string[]): ValidationError {
  const near = nearestName(word, known);
  return invalid(
    'INVALID_PROVIDER',
    `Unknown ${what} "${word}".`,
    near ? `Did you mean "${near}"?` : `Use one of: ${known.join(', ')}.`,
  );
}

export function requireFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw wrongArgument(what, value, 'a function');
}

/** Throws unless `options` is `undefined`, or an object with only the `known` properties. */
export function requireOptions(call: string, options: unknown, known: readonly string[]): void {
  if (options === undefined) return;
  if (typeof options !== 'object' || !options) {
    throw wrongArgument(`The options argument of ${call}`, options, 'an object');
  }
  for (const name in options) {
    if (!known.includes(name)) throw unknownWord(`${call} option`, name, known);
  }
}
