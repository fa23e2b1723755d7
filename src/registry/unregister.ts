import { requireKey, type Key } from '../keys/key.js';
import { evict, followEarlier, markRemoved, Removal } from './evict.js';
import { withChildren } from './lookup.js';
import { dropProviders } from './providers.js';
import type { Registry } from './registry.js';

/**
 * Runs `change`, which returns the bindings and the modules that it has removed. Returns the owner
 * of all that was built from them, for the caller to dispose.
 */
export function removing(registry: Registry, change: () => readonly object[]): Removal {
  const registries = withChildren(registry);
  const wasUpToDate = registry.evictedAt >= registry.root.removedAt;
  const removed = change();
  for (const each of removed) markRemoved(registry, each);
  registry.changed();
  const removal = new Removal();
  for (const each of registries)
    evict(each, removal, each === registry && wasUpToDate ? removed : undefined);
  followEarlier(registry, removal);
  return removal;
}

/** Removes the registered providers of `key` or, if there are none, its default. Returns them. */
export function removeKey(registry: Registry, key: Key): readonly object[] {
  requireKey(key);
  const table = [registry.providers, registry.defaults, registry.implied].find((each) =>
    each?.has(key),
  );
  const removed = dropProviders(table?.get(key));
  table?.delete(key);
  return removed;
}
