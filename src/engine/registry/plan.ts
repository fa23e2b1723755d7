import { isPlanner } from '../../keys/deps.js';
import type { Key } from '../../keys/key.js';
import { linksIn } from '../../providers/read-deps.js';
import { alwaysDisposes, NO_DEPS, type Link, type Recipe } from '../../providers/recipe.js';
import type { Program } from '../hot/program.js';
import type { Registry } from './registry.js';

/**
 * A recipe as one container sees it. Validation, the interpreter, the compiler, overrides and
 * disposal all read the graph from these.
 */
export interface Plan {
  readonly key: Key | undefined;
  readonly recipe: Recipe;
  /** Where its dependencies are looked up. A singleton also lives there. */
  readonly registry: Registry;
  /** The ancestor's plan that this one follows with a child's providers. */
  readonly source: Plan | undefined;
  /** Whether it is a singleton that is built. Its instance is then `value`. */
  built: boolean;
  value: unknown;
  /** A scoped instance's place in the scopes of `registry`, or -1 before it needs one. */
  slot: number;
  deps: readonly Plan[];
  /** The registry's stamp when `deps` was linked. */
  linkedAt: number;
  /** What its factory or constructor has asked for at run time. */
  seen: Map<object, Plan> | undefined;
  /** Its constructions under way. At zero, a step into it cannot close a cycle. */
  active: number;
  /** How often it has been asked for and interpreted. */
  calls: number;
  program: Program | undefined;
}

export function createPlan(recipe: Recipe, registry: Registry, source?: Plan): Plan {
  return {
    key: recipe.key,
    recipe,
    registry,
    source,
    built: false,
    value: undefined,
    slot: -1,
    deps: NO_DEPS,
    linkedAt: -1,
    seen: undefined,
    active: 0,
    calls: 0,
    program: undefined,
  };
}

export function planOf(link: Link, registry: Registry): Plan {
  return isPlanner(link) ? link.planIn(registry) : registry.lookup(link);
}

/** The declared dependencies, linked once and again only after a registration. */
export function depsOf(plan: Plan): readonly Plan[] {
  const { registry } = plan;
  const stamp = registry.stamp();
  if (plan.linkedAt !== stamp) {
    const links = linksIn(plan.recipe);
    const deps = new Array<Plan>(links.length);
    for (let i = 0; i < deps.length; i++) deps[i] = planOf(links[i]!, registry);
    plan.deps = deps;
    plan.linkedAt = stamp;
  }
  return plan.deps;
}

/** Whether `plan` asks for a `multi` key as if it were one value. */
export function isMisread({ key, recipe, registry }: Plan): boolean {
  return recipe.kind === 'missing' && !!registry.find(key!);
}

/** Whether an instance of `plan` is good only for the scope that it was asked for in. */
export function isTiedToScope(plan: Plan): boolean {
  const reached = reachedBy([plan], ({ recipe }) => recipe.lifetime === 'singleton');
  return [...reached].some(
    ({ recipe }) =>
      recipe.lifetime === 'scoped' || (recipe.lifetime === 'transient' && alwaysDisposes(recipe)),
  );
}

export function slotOf(plan: Plan): number {
  return plan.slot < 0 ? (plan.slot = plan.registry.slotCount++) : plan.slot;
}

/** Ranks lifetimes from the longest, a singleton's -1, to the innermost scope. */
export function rankOf({ recipe, registry }: Plan): number {
  return recipe.lifetime === 'singleton' ? -1 : registry.rankOf(recipe.scope);
}

/** `roots` and all they depend on by any route, without looking behind a plan that `stops`. */
export function reachedBy(roots: Iterable<Plan>, stops?: (plan: Plan) => unknown): Set<Plan> {
  const reached = new Set(roots);
  for (const plan of reached) {
    if (stops?.(plan)) continue;
    try {
      for (const dep of depsOf(plan)) reached.add(dep);
    } catch {
      // A `deps` function that fails is reported to whoever builds or validates its provider.
    }
    for (const dep of plan.seen?.values() ?? NO_DEPS) reached.add(dep);
  }
  return reached;
}
