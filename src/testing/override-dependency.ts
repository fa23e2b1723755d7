import type { Key, ProviderKey } from '../keys/key.js';
import type { Substitute } from '../keys/resolver.js';
import { override, type Override } from '../overrides/handle.js';
import { overrideInside } from './chained-override.js';

/**
 * Replaces `key` in every container, but only inside the call chain of `fn`, so concurrent tests
 * never see each other's mocks. What depends on `key` is built afresh, and disposed when `fn` ends.
 *
 * @example
 * await overrideDependency(CLOCK, fixedClock, () => app.get(Invoices).sendOverdue());
 */
export function overrideDependency<T, R>(key: ProviderKey<T>, value: Substitute<T>, fn: () => R): R;
/** Replaces `key` in every container and for every caller, until the handle is restored. */
export function overrideDependency<T>(key: ProviderKey<T>, value: Substitute<T>): Override;
export function overrideDependency(key: Key, value: unknown, ...rest: (() => unknown)[]): unknown {
  return rest.length > 0 ? overrideInside(key, value, rest[0]!) : override(key, value);
}
