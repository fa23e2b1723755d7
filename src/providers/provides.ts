import { state } from '../context/state.js';
import { invalid } from '../errors/errors.js';
import { nameOf } from '../errors/wording.js';
import type { Class, Key } from '../keys/key.js';

function requireUnclaimed(key: Key, type: Class): void {
  const claimant = state.claims.get(key);
  // A module that is loaded again brings a new class of the same name to the same `Token.for`.
  const isReload = claimant?.name === type.name && state.namedTokens.get(key.name) === key;
  if (claimant && claimant !== type && !isReload) {
    throw invalid(
      'DUPLICATE_PROVIDER',
      `${nameOf(claimant)} and ${nameOf(type)} both provide ${nameOf(key)}.`,
      'Keep provides on one, and choose the other with container.register where you want it.',
      key,
    );
  }
}

/** Makes `type` the default provider of `key`, as its `provides` option asks. */
export function provideBy(key: Key, type: Class): void {
  requireUnclaimed(key, type);
  if (key !== type) state.claims.set(key, type);
}

/** The class whose `provides` option names `key`. */
export function providerOf(key: Key): Class | undefined {
  return state.claims.get(key) as Class | undefined;
}
