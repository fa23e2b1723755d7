import {
  copyContext,
  currentContext,
  holdContext,
  releaseContext,
  storage,
} from '../context/context.js';
import { isPromise } from '../context/promises.js';
import { requireFunction } from '../errors/options.js';
import { requireKey, type Key, type ProviderKey } from '../keys/key.js';
import type { Substitute } from '../keys/resolver.js';
import {
  beginOverride,
  override,
  restore,
  restoreNow,
  type Override,
} from '../overrides/handle.js';
import type { OverrideState } from '../overrides/override.js';

function overrideInside(key: Key, value: unknown, fn: () => unknown): unknown {
  requireKey(key);
  requireFunction('The third argument of overrideDependency', fn);
  // Without async context the chain is lost at the first `await`, and the real value must not come
  // back silently. There, the override holds for every caller until `fn` settles.
  const own = beginOverride(key, value, undefined, !storage.syncOnly);
  const outer =
    currentContext<{ overrides?: OverrideState[] }>()?.overrides?.filter(
      ({ hasEnded }) => !hasEnded,
    ) ?? [];
  let result: unknown;
  holdContext();
  try {
    result = storage.run({ ...copyContext(), overrides: [...outer, own] }, fn);
  } catch (error) {
    releaseContext();
    restoreNow(own, { cause: error });
    throw error;
  }
  if (!isPromise(result)) {
    releaseContext();
    restoreNow(own);
    return result;
  }
  return result
    .then(
      (returned) => restore(own).then(() => returned),
      (error: unknown) => restore(own, { cause: error }).then(() => Promise.reject(error)),
    )
    .finally(releaseContext);
}

/**
 * Replaces `key` in every container, but only inside the call chain of `fn`, so concurrent tests
 * never see each other's mocks. What depends on `key` is built afresh, and disposed when `fn` ends.
 */
export function overrideDependency<T, R>(key: ProviderKey<T>, value: Substitute<T>, fn: () => R): R;
/** Replaces `key` in every container and for every caller, until the handle is restored. */
export function overrideDependency<T>(key: ProviderKey<T>, value: Substitute<T>): Override;
export function overrideDependency(key: Key, value: unknown, ...rest: (() => unknown)[]): unknown {
  return rest.length > 0 ? overrideInside(key, value, rest[0]!) : override(key, value);
}
