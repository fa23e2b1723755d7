import { isToken, type Key } from '../keys/key.js';
import type { Registry } from './registry.js';

/**
 * Returns a function that groups the keys of a registry. It caches the groups until a provider
 * changes.
 */
export function keyIndex<Group>(
  groupOf: (key: Key) => Group,
): (registry: Registry) => ReadonlyMap<Group, readonly Key[]> {
  const indexes = new WeakMap<Registry, readonly [version: number, groups: Map<Group, Key[]>]>();
  return (registry) => {
    const [version, known] = indexes.get(registry) ?? [];
    if (version === registry.version()) return known!;
    const groups = new Map<Group, Key[]>();
    for (const key of registry.keys()) {
      const group = groupOf(key);
      if (!groups.get(group)?.push(key)) groups.set(group, [key]);
    }
    indexes.set(registry, [registry.version(), groups]);
    return groups;
  };
}

/** `UserService` is `userService`, and `HTTPClient` is `httpClient`. */
function propertyName(key: Key): string {
  const name = String(key.name);
  return isToken(key)
    ? name
    : name.replace(/^\p{Lu}+(?=\p{Lu}\p{Ll})|^\p{Lu}+/u, (capitals) => capitals.toLowerCase());
}

/** Returns the registered keys, grouped by the property name that `byName` gives them. */
export const namesIn = /* @__PURE__ */ keyIndex(propertyName);
