import {
  copyContext,
  currentContext,
  holdContext,
  releaseContext,
  storage,
} from '../context/context.js';
import { isPromise } from '../context/promises.js';
import { requireFunction } from '../errors/options.js';
import { requireKey, type Key } from '../keys/key.js';
import { beginOverride, restore, restoreNow } from '../overrides/handle.js';
import type { OverrideState } from '../overrides/override.js';

/** Runs `fn` with an override that only its call chain sees, and ends that when `fn` has settled. */
export function overrideInside(key: Key, value: unknown, fn: () => unknown): unknown {
  requireKey(key);
  requireFunction('The third argument of overrideDependency', fn);
  // Without async context the call chain is lost at the first `await`, and the real value must not
  // return silently. In such a runtime, every caller sees the override until `fn` settles.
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
