import { disposed } from '../errors/errors.js';
import { rejectionBy } from '../keys/check.js';
import type { Token } from '../keys/token.js';
import { hasEnded } from '../lifecycle/access.js';
import { disposeLate } from '../lifecycle/dispose.js';
import { optionDisposer, type Disposer } from '../lifecycle/disposer.js';
import { addInstance, type Instance, type Owner } from '../lifecycle/owner.js';
import { gathers, NO_DEPS } from '../providers/recipe.js';
import type { Resource } from '../providers/resource.js';
import { rejected } from '../registry/faults.js';
import type { Plan } from '../registry/registry.js';
import { Sources } from '../registry/sources.js';
import { forget, store } from './cache.js';
import { chainTo, fail } from './events.js';
import type { Frame } from './frame.js';
import { disposerOf, PlanInstance, stopOf } from './instance.js';
import type { ScopeState } from './scope-state.js';

export function hasCheck({ key, recipe }: Plan): boolean {
  return typeof key === 'object' && !!(key as Token<unknown>).check && !gathers(recipe);
}

export function requireAccepted(plan: Plan, parent: Frame | undefined, value: unknown): void {
  const rejection = hasCheck(plan) && rejectionBy((plan.key as Token<unknown>).check!, value);
  if (rejection) throw fail(rejected(plan), plan, parent, rejection);
}

/** Where the instance of `frame` lives, then whatever else it must not outlive. */
export function ownersOf(frame: Frame, overrides: readonly Owner[] = NO_DEPS): Owner[] {
  const { plan, scope, call } = frame;
  const owners: Owner[] = [scope ?? frame.holderPlan.registry];
  for (const override of overrides) owners.push(override);
  if (scope && scope.registry !== plan.registry) owners.push(plan.registry);
  if (!scope && call.start?.closed === false) owners.push(call.start);
  return owners;
}

/** The value that a constructor or a factory has given. */
export function valueIn({ plan }: Frame, result: unknown): unknown {
  return plan.recipe.kind === 'resource' ? (result as Resource).value : result;
}

export function disposerIn({ plan, scope, args }: Frame, result: unknown): Disposer | undefined {
  if (plan.recipe.kind !== 'resource') return disposerOf(plan, scope, result, args);
  plan.registry.claims.add((result as Resource).value);
  return result as Resource;
}

/**
 * Hands a value to its owners, if they must stop it, dispose it, or forget it before its cache is
 * dropped. If one of them has ended meanwhile, it is disposed now and nobody gets it.
 */
export function entrust(
  frame: Frame,
  value: unknown,
  disposer: Disposer | undefined,
  overrides: readonly Owner[] = NO_DEPS,
): Instance | undefined {
  const { plan, holder } = frame;
  const cancelledBy = frame.cancelledBy ?? holder?.cancelledBy;
  const owners = ownersOf(frame, overrides);
  if (cancelledBy) owners.push(cancelledBy);
  const owner = owners[0]!;
  const isShared = holder === frame;
  const stop = plan.recipe.kind === 'value' ? undefined : stopOf(plan, value);
  const ended = (disposer || isShared ? owners : overrides).find(hasEnded);
  let instance: Instance | undefined;
  if (disposer || stop || (isShared && owners.length > 1 && !ended)) {
    instance = new PlanInstance(plan, value, disposer, owner, frame.sources);
    instance.stop = stop;
    // An owner that is still open must wait for a late disposer before those of its dependencies.
    for (const each of ended ? [owner] : owners)
      if (!ended || !hasEnded(each)) addInstance(each, instance);
    if (ended)
      disposeLate(instance, (error) => new PlanInstance(plan, undefined, failing(error), owner));
  }
  const barrier = ended ?? cancelledBy;
  if (barrier) throw disposed(barrier.label(), chainTo(plan, frame.parent));
  return instance;
}

function failing(error: unknown): Disposer {
  const run = (): never => {
    throw error;
  };
  return { run, async: false };
}

/** Takes what a constructor or a factory has given: hands it to its owners, checks it, and caches it. */
export function keep(frame: Frame, result: unknown): unknown {
  const { plan, scope, holder } = frame;
  const value = valueIn(frame, result);
  const disposer = disposerIn(frame, result);
  const isShared = holder === frame;
  // The two commonest cases need no owner: a transient, and an instance of an open scope's own.
  const isPlain = !isShared || (scope?.registry === plan.registry && !plan.registry.closed);
  const instance = disposer || !isPlain ? entrust(frame, value, disposer) : undefined;
  // Checked only now, so that a value that fails is still disposed in its turn.
  requireAccepted(plan, frame.parent, value);
  if (isShared) cacheResult(frame, value, instance);
  return value;
}

export function cacheResult(frame: Frame, value: unknown, instance: Instance | undefined): void {
  const { plan, scope, parent, sources } = frame;
  cache(plan, scope, value, instance);
  if (scope) return;
  plan.sources = sources!.list();
  // Only now is it known what lies behind another container's singleton.
  if (parent?.sources && parent.sources.plan.registry !== plan.registry) parent.sources.add(plan);
}

function cache(
  plan: Plan,
  scope: ScopeState | undefined,
  value: unknown,
  instance: Instance | undefined,
): void {
  store(plan, scope, value);
  if (instance) instance.forget = () => forget(plan, scope);
}

/** Keeps a scoped instance that has no frame, and no owner but its scope. */
export function keepInScope(plan: Plan, scope: ScopeState, value: unknown): void {
  const disposer = disposerOf(plan, scope, value);
  const instance = disposer && new PlanInstance(plan, value, disposer, scope);
  if (instance) addInstance(scope, instance);
  cache(plan, scope, value, instance);
}

/** A `useValue` exists already, so it is stopped and disposed whether or not anything asks for it. */
export function ownValue(plan: Plan): void {
  const { make, dispose, stop } = plan.recipe;
  if (!dispose && !stop) return;
  const instance = new PlanInstance(
    plan,
    make!(),
    optionDisposer(dispose, make!()),
    plan.registry,
    new Sources(plan),
  );
  instance.stop = stopOf(plan, instance.value);
  instance.forget = () => forget(plan, undefined);
  addInstance(plan.registry, instance);
}
