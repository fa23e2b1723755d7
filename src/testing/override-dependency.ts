import {
  copyContext,
  currentContext,
  holdContext,
  releaseContext,
  storage,
} from '../context/ambient.js';
import { isPromise } from '../context/promises.js';
import { Layer } from '../engine/overrides/layers.js';
import { override, restore, restoreNow, type Override } from '../engine/overrides/override.js';
import { requireFunction } from '../errors/options.js';
import { requireKey, type Key, type ProviderKey } from '../keys/key.js';
import type { Substitute } from '../keys/resolver.js';

function overrideInside(key: Key, value: unknown, fn: () => unknown): unknown {
  requireKey(key);
  requireFunction('The third argument of overrideDependency', fn);
  // Without async context the chain is lost at the first `await`, and the real value must not come
  // back silently. There, the override holds for every caller until `fn` settles.
  const layer = new Layer(key, value, undefined, !storage.syncOnly);
  const outer = currentContext()?.layers?.filter(({ ended }) => !ended) ?? [];
  let result: unknown;
  holdContext();
  try {
    result = storage.run({ ...copyContext(), layers: [...outer, layer] }, fn);
  } catch (error) {
    releaseContext();
    restoreNow(layer, { cause: error });
    throw error;
  }
  if (!isPromise(result)) {
    releaseContext();
    restoreNow(layer);
    return result;
  }
  return result
    .then(
      (returned) => restore(layer).then(() => returned),
      (error: unknown) => restore(layer, { cause: error }).then(() => Promise.reject(error)),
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
