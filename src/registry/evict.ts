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
import { forgetSingleton, type Plan, type Registry } from './registry.js';
import { withSources, type Sources } from './sources.js';

/** A second owner of all that was built from removed providers. */
export class Removal extends Owner {
  override readonly isCutOff = true;
  /** All that its instances were built from. */
  readonly sources = new Set<Plan>();

  constructor() {
    super(undefined);
  }

  label(): string {
    return 'provider';
  }
}

/** Notes that a plan, or all the plans of a module, are gone. */
export function markRemoved(registry: Registry, removed: object): void {
  (registry.removed ??= new WeakMap()).set(removed, (registry.root.removedAt = ++state.clock));
}

/** A singleton, with what it was built from. */
type Built = readonly [plan: Plan, sources: readonly Plan[]];

function builtOf({ sources }: Instance | Task): Built {
  return [(sources as Sources).plan, (sources as Sources).list()];
}

/** The plans that were removed after `since`, and those of the singletons built from one. */
function staleAmong(singletons: readonly Built[], since: number): Set<Plan> {
  const dependents = new Map<Plan, Plan[]>();
  for (const [plan, sources] of singletons) {
    for (const each of [plan, ...sources])
      if (!dependents.get(each)?.push(plan)) dependents.set(each, [plan]);
  }
  const stale = new Set([...dependents.keys()].filter((plan) => wasRemoved(plan, since)));
  for (const plan of stale) for (const dependent of dependents.get(plan)!) stale.add(dependent);
  return stale;
}

function wasRemoved(plan: Plan, since: number): boolean {
  const own = plan.source ?? plan;
  const { removed } = own.registry;
  return [own, own.recipe.module].some((what) => (removed?.get(what!) ?? 0) > since);
}

/** Makes `registry` forget the singletons that were built from removed providers. `removal` takes them. */
export function evict(registry: Registry, removal: Removal): void {
  const since = registry.evictedAt;
  registry.evictedAt = state.clock;
  const isForSingleton = ({ owners, sources }: Instance | Task): unknown =>
    sources && owners![0] === registry;
  const instances = instancesOf(registry).filter(isForSingleton);
  const tasks = tasksOf(registry).filter((task) => isForSingleton(task) && !task.cancelledBy);
  // Those that are cached for an override, or still being built, are not among `singletons`.
  const current = [
    ...registry.singletons.map((plan): Built => [plan, plan.sources]),
    ...[...instances.filter(({ forget }) => forget), ...tasks].map(builtOf),
  ];
  const stale = staleAmong(current, since);
  const isStale = ([plan, sources]: Built): boolean =>
    [plan, ...sources].some((each) => stale.has(each) || wasRemoved(each, since));
  const taken = instances.filter((instance) => isStale(builtOf(instance)));

  const gone = current.filter(([plan]) => stale.has(plan));
  const used = [...gone, ...taken.map(builtOf)].flat(2);
  for (const plan of withSources(used)) removal.sources.add(plan);
  for (const [plan] of gone) {
    forgetSingleton(plan);
    // A child must find that it was stale, even once it has been built again.
    (registry.removed ??= new WeakMap()).set(plan, registry.root.removedAt);
  }
  registry.singletons = registry.singletons.filter(({ built }) => built);
  for (const instance of taken) {
    instance.forget?.();
    instance.forget = undefined;
    addInstance(removal, instance);
  }
  for (const task of tasks) {
    if (!stale.has((task.sources as Sources).plan)) continue;
    task.cancelledBy = removal;
    addTask(removal, task);
  }
}

/** Has `removal` see first to what an earlier one is still disposing, if that uses its instances. */
export function followEarlier(registries: readonly Registry[], removal: Removal): void {
  const own = instancesOf(removal).map(({ sources }) => (sources as Sources).plan);
  const owners = [
    ...registries.flatMap(instancesOf).flatMap(({ owners }) => owners),
    ...registries.flatMap(tasksOf).map(({ cancelledBy }) => cancelledBy),
  ];
  for (const earlier of new Set(owners) as Set<Removal | undefined>) {
    if (earlier === removal || !earlier?.isCutOff) continue;
    if (!own.some((plan) => earlier.sources.has(plan))) continue;
    // What its constructions give is its alone, and must go first.
    if (earlier.tasks?.size && earlier.disposal)
      (removal.waits ??= new Set()).add(finishOf(earlier));
    else for (const instance of instancesOf(earlier)) addInstance(removal, instance);
  }
}
