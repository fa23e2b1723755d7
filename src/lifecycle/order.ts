import type { Instance } from './owner.js';

export function asBuilt(instances: Instance[]): Instance[] {
  return instances.sort((a, b) => a.at - b.at);
}

/**
 * Puts instances in the reverse of their disposal order. That is the order they were built in,
 * except that the target of a lazy edge, which may be built late, comes before its holder. Where
 * the target also depends on the holder, the order of building stands.
 */
export function dependenciesFirst(built: Instance[]): Instance[] {
  if (built.length < 2) return built;
  const waiting = new Set(asBuilt(built));
  const ordered: Instance[] = [];
  const place = (instance: Instance): void => {
    if (!waiting.delete(instance)) return;
    const targets = instance.needsLazily();
    for (const later of targets ? waiting : [])
      if (targets!.has(later.binding)) pull(later, instance);
    ordered.push(instance);
  };
  // What a target was built from must move ahead with it, or else it stays.
  const pull = (target: Instance, dependent: Instance): boolean => {
    const needs = target.needs();
    if (needs.has(dependent.binding)) return false;
    for (const other of waiting) {
      if (other.at < target.at && needs.has(other.binding) && !pull(other, dependent)) return false;
    }
    place(target);
    return true;
  };
  built.forEach(place);
  return ordered;
}
