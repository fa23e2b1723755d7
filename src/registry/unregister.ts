import { requireKey, type Key } from '../keys/key.js';
import type { ProviderDefinition } from '../providers/definition.js';
import { evict, followEarlier, markRemoved, Removal } from './evict.js';
import { withChildren } from './lookup.js';
import type { Binding, Registry } from './registry.js';

/** Makes a change that removes providers, and gives the owner of all that was built from them. */
export function removing(registry: Registry, change: () => void): Removal {
  const registries = withChildren(registry);
  change();
  registry.changed();
  const removal = new Removal();
  for (const each of registries) evict(each, removal);
  followEarlier(registries, removal);
  return removal;
}

/** Removes the registered providers of `key` or, if there are none, its default. */
export function removeKey(registry: Registry, key: Key): void {
  requireKey(key);
  const table = [registry.providers, registry.defaults, registry.implied].find((each) =>
    each?.has(key),
  );
  for (let binding = table?.get(key); binding; binding = binding.previous)
    markRemoved(registry, binding);
  table?.delete(key);
}

/** Removes the providers and the decorators that match. What they replaced comes back. */
export function removeWhere(
  registry: Registry,
  matches: (definition: ProviderDefinition) => boolean,
): void {
  for (const table of [registry.providers, registry.defaults ?? new Map<Key, Binding>()]) {
    for (const [key, newest] of table) {
      const kept: Binding[] = [];
      for (let binding: Binding | undefined = newest; binding; binding = binding.previous) {
        if (!matches(binding.definition)) kept.push(binding);
      }
      kept.forEach((binding, i) => (binding.previous = kept[i + 1]));
      if (kept[0]) table.set(key, kept[0]);
      else table.delete(key);
    }
  }
  for (const [key, all] of registry.decorators ?? []) {
    const kept = all.filter(({ definition }) => !matches(definition));
    if (kept.length > 0) registry.decorators!.set(key, kept);
    else registry.decorators!.delete(key);
  }
  registry.changed();
}
