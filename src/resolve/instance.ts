import { noop } from '../context/promises.js';
import { shared } from '../context/state.js';
import { nameOf } from '../errors/wording.js';
import {
  isObject,
  optionDisposer,
  ownDisposer,
  runHook,
  type Disposer,
} from '../lifecycle/disposer.js';
import { Instance, instancesOf } from '../lifecycle/owner.js';
import { isWrapperOf } from '../lifecycle/wrappers.js';
import { isFactory, NO_DEPS, runsUserCode } from '../providers/definition.js';
import { neededBy, reachedBy } from '../registry/edges.js';
import type { Binding } from '../registry/registry.js';
import type { ResolvedDependencies } from '../registry/resolved-dependencies.js';
import { emit, hasListeners } from './events.js';
import type { ScopeState } from './scope-state.js';

/** An instance that owners must stop, dispose or forget, with the binding that built it. */
export class BoundInstance extends Instance {
  declare readonly binding: Binding;
  declare readonly resolvedDeps: ResolvedDependencies | undefined;

  label(): string {
    return nameOf(this.binding.key!);
  }

  needs(): Set<Binding> {
    const { binding, resolvedDeps } = this;
    return neededBy(
      resolvedDeps?.binding === binding ? [binding, ...resolvedDeps.list()] : [binding],
    );
  }

  needsLazily(): Set<Binding> | undefined {
    if (!this.binding.registry.root.hasLazyEdges) return undefined;
    const edges = [...this.needs()].filter(({ definition }) => definition.kind === 'lazy');
    return edges.length > 0 ? reachedBy(edges) : undefined;
  }

  begin(step: Disposer): ReturnType<Instance['begin']> {
    const { binding } = this;
    const isDisposer = step === this.disposer;
    // The disposer may return the value to a pool, which may hand it to another provider at once.
    if (isDisposer && binding.definition.kind !== 'value')
      binding.registry.ownership.delete(this.value);
    if (!hasListeners(binding.registry)) return undefined;
    const began = performance.now();
    return (failure) => {
      if (failure) emit('error', binding, undefined, began, failure.error);
      else if (isDisposer) emit('dispose', binding, undefined, began);
    };
  }
}

/** Returns the `stop` hook of `binding`, bound to `value`. */
export function stopOf({ definition: { stop } }: Binding, value: unknown): Disposer | undefined {
  const disposer = optionDisposer(stop, value);
  return disposer && { ...disposer, run: () => runHook(stop!, value) };
}

/** Stands in for the `stop` of an instance until its `start` hook has run. */
export const NOT_STARTED: Disposer = shared('notStarted', () => ({ run: noop, async: false }));

/** Returns the `stop` of an instance that has just been built. */
export function initialStop(binding: Binding, value: unknown): Disposer | undefined {
  return binding.definition.start ? NOT_STARTED : stopOf(binding, value);
}

/** Whether another provider has already returned `value`, and it has not been disposed since. */
function isOwned({ registry }: Binding, scope: ScopeState | undefined, value: unknown): boolean {
  for (let each = scope; each; each = each.outer) if (each.borrowed?.includes(value)) return true;
  const owner = scope ?? registry;
  if (owner.disposal) for (const each of instancesOf(owner)) if (each.value === value) return true;
  return registry.ownership.has(value);
}

/**
 * Whether `value` only wraps one of the factory's `args`, so that its `method` would dispose that
 * twice.
 */
function wrapsArgument(
  binding: Binding,
  scope: ScopeState | undefined,
  value: object,
  method: unknown,
  args: readonly unknown[],
): boolean {
  return args.some(
    (arg, i) =>
      isObject(arg) &&
      isOwned(binding, scope, arg) &&
      !binding.registry.ownership.isStandIn(arg) &&
      isWrapperOf(value, method, arg, binding.definition.wraps && i === 0),
  );
}

/**
 * Returns the disposer of a value that `binding` has just built from `args`, unless the value is
 * another provider's or the caller's to dispose. It also records the ownership of the value.
 */
export function disposerOf(
  binding: Binding,
  scope: ScopeState | undefined,
  value: unknown,
  args: readonly unknown[] = NO_DEPS,
): Disposer | undefined {
  const { definition, registry } = binding;
  // A `useValue` has had its disposer since it was registered.
  if (definition.kind === 'value') return undefined;
  if (definition.dispose !== undefined || definition.kind === 'supplied') {
    const isBorrowed = !definition.dispose && definition.lifetime === 'scoped';
    if (!isBorrowed) registry.ownership.add(value);
    else if (scope!.borrowed) scope!.borrowed.push(value);
    else scope!.borrowed = [value];
    return definition.dispose ? optionDisposer(definition.dispose, value) : undefined;
  }
  if (definition.lifetime === 'transient' || !runsUserCode(definition) || !isObject(value))
    return undefined;
  // This comes first, because even looking for a method would make a `lazyProxy` build its target.
  if (isFactory(definition) && registry.ownership.has(value)) return undefined;
  const disposer = ownDisposer(value);
  if (!disposer || isOwned(binding, scope, value)) return undefined;
  const wraps =
    isFactory(definition) && wrapsArgument(binding, scope, value, disposer.method, args);
  registry.ownership.add(value);
  return wraps ? undefined : disposer;
}
