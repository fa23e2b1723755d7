import { isWithin } from '../lifecycle/owner.js';
import { NO_DEPS } from '../providers/recipe.js';
import type { Plan } from './registry.js';

/** `roots`, and all that the singletons among them were built from. */
export function withSources(roots: Iterable<Plan>): Set<Plan> {
  const plans = new Set(roots);
  for (const { sources } of plans) for (const source of sources) plans.add(source);
  return plans;
}

/**
 * What one construction of a singleton, and the transients in it, have asked for. The edges of a
 * plan change with its container, but an instance keeps what it was given.
 */
export class Sources {
  private declared: readonly Plan[] = NO_DEPS;
  private others: Set<Plan> | undefined = undefined;

  constructor(readonly plan: Plan) {}

  /** Notes the declared dependencies of the singleton, or of something that is built for it. */
  addDeps(of: Plan, deps: readonly Plan[]): void {
    if (of === this.plan) this.declared = deps;
    else for (const dep of deps) this.add(dep);
  }

  /** It keeps no plan that serves one call, and of a child container only what that was built from. */
  add(asked: Plan): void {
    const { registry } = this.plan;
    for (const each of isWithin(registry, asked.registry) ? [asked] : withSources([asked])) {
      const plan = each.source ?? each;
      const { key, kind, role } = plan.recipe;
      const isProvider = key && kind !== 'missing' && kind !== 'list' && role !== 'created';
      if (isProvider && isWithin(registry, plan.registry)) (this.others ??= new Set()).add(plan);
    }
  }

  list(): readonly Plan[] {
    return this.others ? [...this.declared, ...this.others] : this.declared;
  }
}
