import { state } from '../context/state.js';
import { finishOf } from '../lifecycle/backlog.js';
import {
  addInstance,
  addTask,
  instancesOf,
  Owner,
  tasksOf,
  type Instance,
  type Task,
} from '../lifecycle/owner.js';
import { forgetSingleton, type Binding, type Registry } from './registry.js';
import { withResolvedDeps, type ResolvedDependencies } from './resolved-dependencies.js';

/** A second owner of all that was built from removed providers. */
export class Removal extends Owner {
  override readonly isRemoval = true;
  /** All that its instances were built from. */
  readonly resolvedDeps = new Set<Binding>();

  constructor() {
    super(undefined);
  }

  label(): string {
    return 'provider';
  }
}

/** Notes that a binding, or all the bindings of a module, are gone. */
export function markRemoved(registry: Registry, removed: object): void {
  (registry.removed ??= new WeakMap()).set(removed, (registry.root.removedAt = ++state.clock));
}

/** A singleton, with what it was built from. */
type Built = readonly [binding: Binding, resolvedDeps: readonly Binding[]];

function builtOf({ resolvedDeps }: Instance | Task): Built {
  return [
    (resolvedDeps as ResolvedDependencies).binding,
    (resolvedDeps as ResolvedDependencies).list(),
  ];
}

/** The bindings that were removed after `since`, and those of the singletons built from one. */
function staleAmong(singletons: readonly Built[], since: number): Set<Binding> {
  const dependents = new Map<Binding, Binding[]>();
  for (const [binding, resolvedDeps] of singletons) {
    for (const each of [binding, ...resolvedDeps])
      if (!dependents.get(each)?.push(binding)) dependents.set(each, [binding]);
  }
  const stale = new Set([...dependents.keys()].filter((binding) => wasRemoved(binding, since)));
  for (const binding of stale)
    for (const dependent of dependents.get(binding)!) stale.add(dependent);
  return stale;
}

function wasRemoved(binding: Binding, since: number): boolean {
  const own = binding.source ?? binding;
  const { removed } = own.registry;
  return [own, own.definition.module].some((what) => (removed?.get(what!) ?? 0) > since);
}

/** Makes `registry` forget the singletons that were built from removed providers. `removal` takes them. */
export function evict(registry: Registry, removal: Removal): void {
  const since = registry.evictedAt;
  registry.evictedAt = state.clock;
  const isForSingleton = ({ owners, resolvedDeps }: Instance | Task): unknown =>
    resolvedDeps && owners![0] === registry;
  const instances = instancesOf(registry).filter(isForSingleton);
  const tasks = tasksOf(registry).filter((task) => isForSingleton(task) && !task.cancelledBy);
  // Those that are cached for an override, or still being built, are not among `singletons`.
  const current = [
    ...registry.singletons.map((binding): Built => [binding, binding.resolvedDeps]),
    ...[...instances.filter(({ forget }) => forget), ...tasks].map(builtOf),
  ];
  const stale = staleAmong(current, since);
  const isStale = ([binding, resolvedDeps]: Built): boolean =>
    [binding, ...resolvedDeps].some((each) => stale.has(each) || wasRemoved(each, since));
  const taken = instances.filter((instance) => isStale(builtOf(instance)));

  const gone = current.filter(([binding]) => stale.has(binding));
  const used = [...gone, ...taken.map(builtOf)].flat(2);
  for (const binding of withResolvedDeps(used)) removal.resolvedDeps.add(binding);
  for (const [binding] of gone) {
    forgetSingleton(binding);
    // A child must find that it was stale, even once it has been built again.
    (registry.removed ??= new WeakMap()).set(binding, registry.root.removedAt);
  }
  registry.singletons = registry.singletons.filter(({ built }) => built);
  for (const instance of taken) {
    instance.forget?.();
    instance.forget = undefined;
    addInstance(removal, instance);
  }
  for (const task of tasks) {
    if (!stale.has((task.resolvedDeps as ResolvedDependencies).binding)) continue;
    task.cancelledBy = removal;
    addTask(removal, task);
  }
}

/** Has `removal` see first to what an earlier one is still disposing, if that uses its instances. */
export function followEarlier(registries: readonly Registry[], removal: Removal): void {
  const own = instancesOf(removal).map(
    ({ resolvedDeps }) => (resolvedDeps as ResolvedDependencies).binding,
  );
  const owners = [
    ...registries.flatMap(instancesOf).flatMap(({ owners }) => owners),
    ...registries.flatMap(tasksOf).map(({ cancelledBy }) => cancelledBy),
  ];
  for (const earlier of new Set(owners) as Set<Removal | undefined>) {
    if (earlier === removal || !earlier?.isRemoval) continue;
    if (!own.some((binding) => earlier.resolvedDeps.has(binding))) continue;
    // What its constructions give is its alone, and must go first.
    if (earlier.tasks?.size && earlier.disposal)
      (removal.waits ??= new Set()).add(finishOf(earlier));
    else for (const instance of instancesOf(earlier)) addInstance(removal, instance);
  }
}
