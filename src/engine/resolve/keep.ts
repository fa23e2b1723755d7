import { disposed } from '../../errors/errors.js';
import { rejectionBy } from '../../keys/check.js';
import type { Token } from '../../keys/token.js';
import { hasEnded } from '../../lifecycle/admit.js';
import { claim, isClaimed } from '../../lifecycle/claims.js';
import { disposeLate } from '../../lifecycle/dispose.js';
import { isObject, optionDisposer, ownDisposer } from '../../lifecycle/disposer.js';
import { share } from '../../lifecycle/holdings.js';
import { createInstance, type Disposer, type Owner } from '../../lifecycle/owner.js';
import { gathers, isFactory, runsUserCode } from '../../providers/recipe.js';
import { isMock, isOver, layersUsed, variantOf, type Layer } from '../overrides/layers.js';
import type { Plan } from '../registry/plan.js';
import { chainTo, fail } from './chain.js';
import { rejected } from './faults.js';
import { closeFrame, type Frame } from './frame.js';
import { forget, store } from './store.js';

export function hasCheck({ key, recipe }: Plan): boolean {
  return typeof key === 'object' && !!(key as Token<unknown>).check && !gathers(recipe);
}

export function requireAccepted(plan: Plan, parent: Frame | undefined, value: unknown): void {
  const rejection = hasCheck(plan) && rejectionBy((plan.key as Token<unknown>).check!, value);
  if (rejection) throw fail(rejected(plan), plan, parent, rejection);
}

/** How to dispose what `plan` has just built, if that falls to it. */
export function disposerOf(
  plan: Plan,
  value: unknown,
  layers?: readonly Layer[],
): Disposer | undefined {
  const { recipe, registry } = plan;
  if (recipe.dispose !== undefined) {
    claim(registry, value);
    // A `useValue` has had its disposer since it was registered.
    return recipe.kind === 'value' ? undefined : optionDisposer(recipe, value);
  }
  if (recipe.lifetime === 'transient' || !runsUserCode(recipe) || !isObject(value))
    return undefined;
  // Asked first, because even looking for a method would wake a lazy stand-in.
  if (isFactory(recipe) && isClaimed(registry, value)) return undefined;
  const disposer = ownDisposer(value);
  if (disposer === undefined) return undefined;
  // A mock is the test's own, even when a factory passes it on.
  if (layers && isMock(value, layers)) return undefined;
  return claim(registry, value) ? disposer : undefined;
}

/** Keeps an instance that has to be disposed, or that must be forgotten before its home ends. */
function entrust(frame: Frame, value: unknown, disposer: Disposer | undefined): void {
  const { plan, scope, call, holder } = frame;
  const isShared = holder === frame;
  // A transient goes with the instance that it was built for.
  const used = layersUsed((holder ?? frame).plan, call.layers);
  const variant = variantOf(used);
  const home = scope ?? (holder ?? frame).plan.registry;
  const owners: Owner[] = used.length > 0 ? [home, ...used] : [home];
  if (scope && scope.registry !== plan.registry) owners.push(plan.registry);
  if (!scope && call.journal?.closed === false) owners.push(call.journal);

  let isCached = false;
  const uncache = (): void => {
    if (isCached) forget(plan, scope, variant);
    isCached = false;
  };
  const instance = createInstance(plan, disposer, home, isShared ? uncache : undefined);
  const closed = (disposer || isShared ? owners : used).find(hasEnded);
  if (closed) {
    // A home that is still open must wait for this disposer before it runs those of its dependencies.
    if (disposer && !hasEnded(home)) share(instance, home);
    if (disposer) disposeLate(instance);
  } else if (disposer || (isShared && owners.length > 1)) {
    for (const owner of owners) share(instance, owner);
    if (!isShared && holder && call.layers) (holder.parts ??= []).push(instance);
  }
  const ended = closed ?? used.find(isOver);
  if (ended) throw disposed(ended.label(), chainTo(plan, frame.parent));
  // Checked only now, so that a value that fails is still disposed in its turn.
  requireAccepted(plan, frame.parent, value);
  if (isShared) {
    frame.used = used;
    store(value, plan, scope, variant);
    isCached = true;
  }
}

/** Ends a construction: hands its value to its owners, checks it, and caches it if it is shared. */
export function keep(frame: Frame, result: unknown): unknown {
  const { plan, scope, call } = frame;
  let value = result;
  let disposer: Disposer | undefined;
  if (plan.recipe.kind === 'resource') {
    disposer = result as Disposer;
    ({ value } = disposer);
    claim(plan.registry, value);
  } else {
    disposer = disposerOf(plan, value, call.layers);
  }
  const isShared = frame.holder === frame;
  if (
    disposer ||
    call.layers ||
    call.journal ||
    hasCheck(plan) ||
    (isShared && (plan.registry.closed || (scope && scope.registry !== plan.registry)))
  ) {
    entrust(frame, value, disposer);
  } else if (isShared) {
    store(value, plan, scope);
  }
  closeFrame(frame, 'create');
  return value;
}
