import { state } from '../context/state.js';
import { finishOf } from '../lifecycle/backlog.js';
import { addInstance, addTask, instancesOf, Owner, tasksOf } from '../lifecycle/owner.js';
import { forgetSingleton, type Plan, type Registry } from './registry.js';
import { heldPlans, sourcesOf } from './sources.js';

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

/** Those of `plans`, and of what they lead to, that were built from something removed after `since`. */
function builtFromRemoved(plans: readonly Plan[], since: number): Set<Plan> {
  const dependents = new Map<Plan, Plan[]>(plans.map((plan) => [plan, []]));
  const stale = new Set<Plan>();
  for (const [plan] of dependents) {
    const own = plan.source ?? plan;
    const isGone = (what?: object): boolean => (own.registry.removed?.get(what!) ?? 0) > since;
    if (isGone(own) || isGone(own.recipe.module)) stale.add(plan);
    for (const dep of sourcesOf(plan)) {
      if (!dependents.has(dep)) dependents.set(dep, []);
      dependents.get(dep)!.push(plan);
    }
  }
  for (const plan of stale) for (const dependent of dependents.get(plan)!) stale.add(dependent);
  return stale;
}

/** Makes `registry` forget the singletons that were built from removed providers. `removal` takes them. */
export function evict(registry: Registry, removal: Removal): void {
  const stale = builtFromRemoved(heldPlans(registry), registry.evictedAt);
  registry.evictedAt = state.clock;
  const used = new Set(stale);
  for (const plan of used) {
    removal.sources.add(plan);
    for (const dep of sourcesOf(plan)) used.add(dep);
  }
  for (const plan of registry.singletons) {
    if (!stale.has(plan)) continue;
    forgetSingleton(plan);
    // It is linked anew when it is built again, and a child must still find that it was stale.
    (registry.removed ??= new WeakMap()).set(plan, registry.root.removedAt);
  }
  const { singletons, sources } = registry;
  registry.singletons = singletons.filter(({ built }) => built);
  if (sources)
    sources.count = singletons.slice(0, sources.count).filter(({ built }) => built).length;
  for (const instance of instancesOf(registry)) {
    if (instance.owners[0] !== registry || !stale.has(instance.holder as Plan)) continue;
    instance.forget?.();
    instance.forget = undefined;
    addInstance(removal, instance);
  }
  for (const task of tasksOf(registry)) {
    if (task.cancelledBy || !stale.has(task.holderPlan as Plan)) continue;
    task.cancelledBy = removal;
    addTask(removal, task);
  }
}

/** Has `removal` see first to what an earlier one is still disposing, if that uses its instances. */
export function followEarlier(registries: readonly Registry[], removal: Removal): void {
  const own = instancesOf(removal).map(({ holder }) => holder as Plan);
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
