import type { Instance } from './owner.js';

export function asBuilt(instances: Instance[]): Instance[] {
  return instances.sort((a, b) => a.at - b.at);
}

/**
 * Returns instances in the reverse of their disposal order. That is the order in which they were
 * built, with one exception. The target of a lazy edge may be built after its dependent, and moves
 * ahead of it, unless the target depends on the dependent in turn.
 */
export function dependenciesFirst(built: Instance[]): Instance[] {
  if (built.length < 2 || !asBuilt(built).some((each) => each.needsLazily())) return built;
  const waiting = new Set(built);
  const byBinding = new Map<object, Instance[]>();
  for (const each of built)
    if (!byBinding.get(each.binding)?.push(each)) byBinding.set(each.binding, [each]);
  const instancesOf = (bindings: Iterable<object> = []): Instance[] =>
    asBuilt([...bindings].flatMap((binding) => byBinding.get(binding) ?? []));

  const ordered: Instance[] = [];
  const place = (instance: Instance): void => {
    if (!waiting.delete(instance)) return;
    for (const target of instancesOf(instance.needsLazily()))
      if (waiting.has(target)) pull(target, instance);
    ordered.push(instance);
  };
  // Moves a target ahead of its dependent, along with what the target was built from, if all can move.
  const pull = (target: Instance, dependent: Instance): boolean => {
    const needs = target.needs();
    if (needs.has(dependent.binding)) return false;
    for (const other of instancesOf(needs)) {
      if (waiting.has(other) && other.at < target.at && !pull(other, dependent)) return false;
    }
    place(target);
    return true;
  };
  built.forEach(place);
  return ordered;
}
