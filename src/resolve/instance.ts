import { nameOf } from '../errors/wording.js';
import { isObject, optionDisposer, ownDisposer, type Disposer } from '../lifecycle/disposer.js';
import { Instance, instancesOf } from '../lifecycle/owner.js';
import { isWrapperOf } from '../lifecycle/wrappers.js';
import { isFactory, NO_DEPS, runsUserCode } from '../providers/recipe.js';
import { neededBy, reachedBy } from '../registry/edges.js';
import type { Plan } from '../registry/registry.js';
import type { Sources } from '../registry/sources.js';
import { emit, isHeard } from './events.js';
import type { ScopeState } from './scope-state.js';

/** A value in the care of its owners, with the plan that built it. */
export class PlanInstance extends Instance {
  declare readonly plan: Plan;
  declare readonly sources: Sources | undefined;

  label(): string {
    return nameOf(this.plan.key!);
  }

  needs(): Set<Plan> {
    const { plan, sources } = this;
    return neededBy(sources?.plan === plan ? [plan, ...sources.list()] : [plan]);
  }

  needsLazily(): Set<Plan> | undefined {
    if (!this.plan.registry.root.hasLazyEdges) return undefined;
    const edges = [...this.needs()].filter(({ recipe }) => recipe.kind === 'lazy');
    return edges.length > 0 ? reachedBy(edges) : undefined;
  }

  begin(step: Disposer): ReturnType<Instance['begin']> {
    const { plan } = this;
    const isDisposer = step === this.disposer;
    // Its disposer may hand it to a pool, and the pool at once to another provider.
    if (isDisposer && plan.recipe.kind !== 'value') plan.registry.claims.delete(this.value);
    if (!isHeard(plan.registry)) return undefined;
    const began = performance.now();
    return (failure) => {
      if (failure) emit('error', plan, undefined, began, failure.error);
      else if (isDisposer) emit('dispose', plan, undefined, began);
    };
  }
}

/** The `stop` option of `plan`, for one value. */
export function stopOf({ recipe: { stop } }: Plan, value: unknown): Disposer | undefined {
  const disposer = optionDisposer(stop, value);
  return disposer && { ...disposer, run: () => stop!(value as never) };
}

/** Whether some provider has given `value` already, and it is not yet disposed. */
function isClaimed({ registry }: Plan, scope: ScopeState | undefined, value: unknown): boolean {
  for (let each = scope; each; each = each.outer) if (each.borrowed?.includes(value)) return true;
  const owner = scope ?? registry;
  if (owner.disposal) for (const each of instancesOf(owner)) if (each.value === value) return true;
  return registry.claims.has(value);
}

/** Whether `value`, whose disposer is `method`, only wraps one of the `args` that it was made from. */
function wrapsArgument(
  plan: Plan,
  scope: ScopeState | undefined,
  value: object,
  method: unknown,
  args: readonly unknown[],
): boolean {
  return args.some(
    (arg, i) =>
      isObject(arg) &&
      isClaimed(plan, scope, arg) &&
      !plan.registry.claims.isStandIn(arg) &&
      isWrapperOf(value, method, arg, plan.recipe.wraps && i === 0),
  );
}

/** How to dispose what `plan` has just built from `args`, if that falls to it. It claims the value. */
export function disposerOf(
  plan: Plan,
  scope: ScopeState | undefined,
  value: unknown,
  args: readonly unknown[] = NO_DEPS,
): Disposer | undefined {
  const { recipe, registry } = plan;
  // A `useValue` has had its disposer since it was registered.
  if (recipe.kind === 'value') return undefined;
  if (recipe.dispose !== undefined || recipe.kind === 'supplied') {
    const isBorrowed = !recipe.dispose && recipe.lifetime === 'scoped';
    if (!isBorrowed) registry.claims.add(value);
    else if (scope!.borrowed) scope!.borrowed.push(value);
    else scope!.borrowed = [value];
    return optionDisposer(recipe.dispose, value);
  }
  if (recipe.lifetime === 'transient' || !runsUserCode(recipe) || !isObject(value))
    return undefined;
  // Asked first, because even looking for a method would wake a lazy stand-in.
  if (isFactory(recipe) && registry.claims.has(value)) return undefined;
  const disposer = ownDisposer(value);
  if (!disposer || isClaimed(plan, scope, value)) return undefined;
  const wraps = isFactory(recipe) && wrapsArgument(plan, scope, value, disposer.method, args);
  registry.claims.add(value);
  return wraps ? undefined : disposer;
}
