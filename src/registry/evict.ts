import { state } from '../context/state.js';
import { weakRef } from '../keys/weak-values.js';
import { finishOf } from '../lifecycle/backlog.js';
import { Hold } from '../lifecycle/hold.js';
import {
  addInstance,
  addTask,
  instancesOf,
  Owner,
  tasksOf,
  type Instance,
  type Task,
} from '../lifecycle/owner.js';
import { addTo, forgetSingleton, type Binding, type Index, type Registry } from './registry.js';
import { withResolvedDeps, type ResolvedDependencies } from './resolved-dependencies.js';

/** Owns the singletons that were built from removed providers. Disposing it disposes them. */
export class Removal extends Owner {
  override readonly isRemoval = true;
  /** The entries of indexes that must go once its instances are disposed. */
  readonly entries: (readonly [set: Set<object> | undefined, member: object])[] = [];

  constructor() {
    super(undefined);
  }

  label(): string {
    return 'provider';
  }

  override release(): void {
    for (const [set, member] of this.entries.splice(0)) set?.delete(member);
  }
}

/** Records that a binding, or all the bindings of a module, are gone. */
export function markRemoved(registry: Registry, removed: object): void {
  (registry.removed ??= new WeakMap()).set(removed, (registry.root.removedAt = ++state.clock));
}

/** A singleton that is cached or being built, or an `instance` that is disposed with one. */
interface Built {
  readonly binding: Binding;
  /** The singleton's own binding, and the bindings that it was built from. */
  readonly from: readonly Binding[];
  readonly instance: Instance | undefined;
}

function builtOf({ resolvedDeps }: Instance | Task, instance?: Instance): Built {
  const { binding } = resolvedDeps as ResolvedDependencies;
  return { binding, from: [binding, ...(resolvedDeps as ResolvedDependencies).list()], instance };
}

/** Returns the instances or tasks that belong to a singleton of `registry`. */
function ofSingletons<T extends Instance | Task>(registry: Registry, all: T[]): T[] {
  return all.filter(({ owners, resolvedDeps }) => resolvedDeps && owners![0] === registry);
}

function builtIn(registry: Registry): Built[] {
  return [
    ...registry.singletons.map((binding): Built => {
      return { binding, from: [binding, ...binding.resolvedDeps], instance: undefined };
    }),
    ...ofSingletons(registry, instancesOf(registry)).map((each) => builtOf(each, each)),
  ];
}

/** Returns the bindings and the modules whose removal would make a singleton stale. */
function causesOf({ from }: Built): object[] {
  return from.flatMap((each) => [each, each.source ?? each, each.definition.module ?? each]);
}

function indexOf(all: readonly Built[]): Index<Built> {
  const index: Index<Built> = new WeakMap();
  for (const built of all) for (const cause of causesOf(built)) addTo(index, cause, built);
  return index;
}

/** Returns `causes`, and the bindings of the singletons that depend on one, however indirectly. */
function spread(index: Index<Built>, causes: readonly object[]): Set<object> {
  const reached = new Set(causes);
  for (const cause of reached) index.get(cause)?.forEach(({ binding }) => reached.add(binding));
  return reached;
}

/**
 * Returns the singletons that the `removed` bindings and modules may affect. The index is kept until
 * the next singleton is built, so a series of removals reads the whole container only once.
 */
function affectedBy(registry: Registry, removed: readonly object[]): Built[] {
  if (!registry.removalIndex) {
    const all = builtIn(registry);
    // An index would keep such an instance alive after its other owner, an override, has ended.
    if (all.some(({ instance }) => instance?.owners[1])) return all;
    registry.removalIndex = indexOf(all);
  }
  const index = registry.removalIndex as Index<Built>;
  const found = [...spread(index, removed)].flatMap((cause) => [...(index.get(cause) ?? [])]);
  return [...new Set(found)].filter(({ binding, instance }) =>
    instance ? registry.instances!.has(instance) : binding.built,
  );
}

/**
 * Makes `registry` forget the singletons that were built from removed providers, and hands them to
 * `removal`. A caller that knows all that was `removed` since the last eviction saves it a search.
 */
export function evict(registry: Registry, removal: Removal, removed?: readonly object[]): void {
  const { root, evictedAt: since } = registry;
  registry.evictedAt = state.clock;
  const isGone = ({ removed }: Registry, what: object | undefined): boolean =>
    (removed?.get(what!) ?? 0) > since;
  const wasRemoved = (binding: Binding): boolean => {
    const own = binding.source ?? binding;
    return isGone(own.registry, own) || isGone(own.registry, own.definition.module);
  };

  const tasks = ofSingletons(registry, tasksOf(registry)).filter((task) => !task.cancelledBy);
  const all = removed && !registry.tasks?.size ? affectedBy(registry, removed) : builtIn(registry);
  // These are the singletons that may still be handed out, including those built for an override.
  const current = [
    ...all.filter(({ instance }) => !instance || instance.forget),
    ...tasks.map((task) => builtOf(task)),
  ];
  const stale = spread(indexOf(current), current.flatMap(({ from }) => from).filter(wasRemoved));
  const gone = current.filter(({ binding }) => stale.has(binding));
  const taken = all.filter(
    ({ from, instance }) => instance && from.some((each) => stale.has(each) || wasRemoved(each)),
  );

  const evicted = [...gone, ...taken];
  for (const binding of withResolvedDeps(evicted.flatMap(({ from }) => from)))
    removal.entries.push([
      addTo((root.removalsUsing ??= new WeakMap()), binding, removal),
      removal,
    ]);
  for (const built of evicted) {
    for (const cause of causesOf(built))
      removal.entries.push([registry.removalIndex?.get(cause), built]);
  }
  for (const { binding, from } of gone) {
    for (const dep of from) {
      const { registry: owner, definition } = dep.source ?? dep;
      if (definition.multi && isGone(owner, definition.module))
        addTo((owner.listDependents ??= new WeakMap()), definition.module!, weakRef(binding));
    }
    forgetSingleton(binding);
    // A child container must learn that the singleton was stale, even after it is built again.
    (registry.removed ??= new WeakMap()).set(binding, root.removedAt);
  }
  for (const { instance } of taken) {
    instance!.forget?.();
    instance!.forget = undefined;
    addInstance(removal, instance!);
  }
  for (const task of tasks) {
    if (!stale.has((task.resolvedDeps as ResolvedDependencies).binding)) continue;
    task.cancelledBy = removal;
    addTask(removal, task);
  }
}

/**
 * An earlier removal may still be disposing singletons that use those of `removal`. This makes
 * `removal` dispose them first, or wait for them, so that dependents still go before dependencies.
 */
export function followEarlier({ root }: Registry, removal: Removal): void {
  const users = instancesOf(removal).flatMap((instance) => [
    ...(root.removalsUsing!.get(builtOf(instance).binding) ?? []),
  ]);
  for (const earlier of new Set(users)) {
    if (earlier === removal) continue;
    // The results of the constructions that it waits for will belong to it alone.
    if (earlier.tasks?.size && earlier.disposal) {
      const hold = new Hold(removal, 'an earlier removal');
      void finishOf(earlier).then(() => hold.release());
    } else for (const instance of instancesOf(earlier)) addInstance(removal, instance);
  }
}
