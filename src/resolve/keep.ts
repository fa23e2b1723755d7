import { disposed } from '../errors/errors.js';
import { rejectionBy, type Check } from '../keys/check.js';
import type { Token } from '../keys/token.js';
import { hasEnded } from '../lifecycle/access.js';
import { disposeLate } from '../lifecycle/dispose.js';
import { optionDisposer, type Disposer } from '../lifecycle/disposer.js';
import { addInstance, type Instance, type Owner } from '../lifecycle/owner.js';
import { takesArray, NO_DEPS } from '../providers/definition.js';
import { namesMethod, requireHookMethods } from '../providers/hooks.js';
import type { Resource } from '../providers/resource.js';
import { rejected } from '../registry/faults.js';
import type { Binding } from '../registry/registry.js';
import { ResolvedDependencies } from '../registry/resolved-dependencies.js';
import { forget, store } from './cache.js';
import { chainTo, fail } from './events.js';
import type { Frame } from './frame.js';
import { disposerOf, BoundInstance, initialStop } from './instance.js';
import type { ScopeState } from './scope-state.js';

function checkOf({ key, definition }: Binding): Check | undefined {
  return typeof key === 'object' && !takesArray(definition)
    ? (key as Token<unknown>).check
    : undefined;
}

/** Whether `requireAccepted` has anything to test. */
export function hasCheck(binding: Binding): boolean {
  return !!checkOf(binding) || namesMethod(binding.definition);
}

/** Refuses a value that fails its token's check, or lacks a method that a hook names. */
export function requireAccepted(binding: Binding, parent: Frame | undefined, value: unknown): void {
  const { key, definition } = binding;
  const check = checkOf(binding);
  const rejection = check && rejectionBy(check, value);
  if (rejection) throw fail(rejected(binding), binding, parent, rejection);
  if (namesMethod(definition)) requireHookMethods(key!, definition, value);
}

/**
 * Returns the owners of the instance: first where it lives, then anything else that it must not
 * outlive.
 */
export function ownersOf(frame: Frame, overrides: readonly Owner[] = NO_DEPS): Owner[] {
  const { binding, scope, resolution } = frame;
  const owners: Owner[] = [scope ?? frame.cachingBinding.registry];
  for (const override of overrides) owners.push(override);
  if (scope && scope.registry !== binding.registry) owners.push(binding.registry);
  if (!scope && resolution.start?.closed === false) owners.push(resolution.start);
  return owners;
}

/** Returns the value to inject, given what a constructor, a factory or a resource has returned. */
export function valueIn({ binding }: Frame, result: unknown): unknown {
  return binding.definition.kind === 'resource' ? (result as Resource).value : result;
}

export function disposerIn({ binding, scope, args }: Frame, result: unknown): Disposer | undefined {
  if (binding.definition.kind !== 'resource') return disposerOf(binding, scope, result, args);
  binding.registry.ownership.add((result as Resource).value);
  return result as Resource;
}

/**
 * Registers a value with its owners, if they must stop it, dispose it or remove it from a cache. If
 * one of them has ended during the construction, the value is disposed now, and this throws
 * `DISPOSED`.
 */
export function assignOwners(
  frame: Frame,
  value: unknown,
  disposer: Disposer | undefined,
  overrides: readonly Owner[] = NO_DEPS,
): Instance | undefined {
  const { binding, cachingAncestor } = frame;
  const cancelledBy = frame.cancelledBy ?? cachingAncestor?.cancelledBy;
  const owners = ownersOf(frame, overrides);
  if (cancelledBy) owners.push(cancelledBy);
  const owner = owners[0]!;
  const isShared = cachingAncestor === frame;
  const { kind, lifetime } = binding.definition;
  const stop =
    lifetime === 'singleton' && kind !== 'value' ? initialStop(binding, value) : undefined;
  const ended = (disposer || isShared ? owners : overrides).find(hasEnded);
  let instance: Instance | undefined;
  if (disposer || stop || (isShared && owners.length > 1 && !ended)) {
    instance = new BoundInstance(binding, value, disposer, owner, frame.resolvedDeps);
    instance.stop = stop;
    // If an owner has ended, the instance is disposed now. It is still added to its own container
    // or scope, if that is open, so that its dependencies are not disposed before it has finished.
    for (const each of ended ? [owner] : owners)
      if (!ended || !hasEnded(each)) addInstance(each, instance);
    if (ended) disposeLate(instance, (error) => failedInstance(binding, owner, error));
  }
  const blocker = ended ?? cancelledBy;
  if (blocker) throw disposed(blocker.label(), chainTo(binding, frame.parent));
  return instance;
}

/** An instance whose disposer throws `error`, so that the disposal of `owner` reports that error. */
export function failedInstance(binding: Binding, owner: Owner, error: unknown): Instance {
  const run = (): never => {
    throw error;
  };
  return new BoundInstance(binding, undefined, { run, async: false }, owner);
}

/** Registers a new value with its owners, checks it, and caches it. Returns the value. */
export function keep(frame: Frame, result: unknown): unknown {
  const { binding, scope, cachingAncestor } = frame;
  const value = valueIn(frame, result);
  const disposer = disposerIn(frame, result);
  const isShared = cachingAncestor === frame;
  // Without a disposer, two common cases need no owner: a transient, and a scope's own instance.
  const isPlain = !isShared || (scope?.registry === binding.registry && !binding.registry.closed);
  const instance = disposer || !isPlain ? assignOwners(frame, value, disposer) : undefined;
  // The check comes after the owners, so that a value that fails it is still disposed.
  requireAccepted(binding, frame.parent, value);
  if (isShared) cacheResult(frame, value, instance);
  return value;
}

export function cacheResult(frame: Frame, value: unknown, instance: Instance | undefined): void {
  const { binding, scope, parent, resolvedDeps } = frame;
  cache(binding, scope, value, instance);
  if (scope) return;
  binding.resolvedDeps = resolvedDeps!.list();
  // If the dependent is in another container, it can only now record what this singleton was built
  // from.
  if (parent?.resolvedDeps && parent.resolvedDeps.binding.registry !== binding.registry)
    parent.resolvedDeps.add(binding);
}

function cache(
  binding: Binding,
  scope: ScopeState | undefined,
  value: unknown,
  instance: Instance | undefined,
): void {
  store(binding, scope, value);
  if (instance) instance.forget = forget.bind(undefined, binding, scope);
}

/**
 * Like `keep`, for a supplied value or one from compiled code. It has no frame, and only its scope
 * owns it.
 */
export function keepInScope(binding: Binding, scope: ScopeState, value: unknown): void {
  const disposer = disposerOf(binding, scope, value);
  const instance = disposer && new BoundInstance(binding, value, disposer, scope);
  if (instance) addInstance(scope, instance);
  cache(binding, scope, value, instance);
}

/** A `useValue` exists already, so it is stopped and disposed whether or not anything asks for it. */
export function ownValue(binding: Binding): void {
  const { make, dispose, start, stop } = binding.definition;
  if (!dispose && !start && !stop) return;
  const instance = new BoundInstance(
    binding,
    make!(),
    optionDisposer(dispose, make!()),
    binding.registry,
    new ResolvedDependencies(binding),
  );
  instance.stop = initialStop(binding, instance.value);
  instance.forget = () => forget(binding, undefined);
  addInstance(binding.registry, instance);
}
