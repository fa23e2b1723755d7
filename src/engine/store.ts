import { ABSENT, slotOf, type Plan } from './plan.js';
import type { ScopeState } from './scope-state.js';

/** An empty slot reads as `undefined`, so that value is stored as this. */
export const VOID: unique symbol = Symbol.for('tenon-di.void');

/**
 * The shared instance of `plan`, or `ABSENT`.
 * @param scope Where a scoped instance lives; `undefined` for a singleton.
 * @param variant Names the overrides that it was built with; empty for the original.
 */
export function load(plan: Plan, scope: ScopeState | undefined, variant: string): unknown {
  if (variant === '' && !scope) return plan.value;
  const value =
    variant === '' && scope!.registry === plan.registry
      ? scope!.slots[slotOf(plan)]
      : (scope ?? plan.registry).variants?.get(plan)?.get(variant);
  return value === undefined ? ABSENT : value === VOID ? undefined : value;
}

/** Stores what {@link load} gives. Storing `ABSENT` forgets it. */
export function store(
  plan: Plan,
  scope: ScopeState | undefined,
  variant: string,
  value: unknown,
): void {
  if (variant === '' && !scope) {
    plan.value = value;
    return;
  }
  const home = scope ?? plan.registry;
  if (home.closed) return;
  const stored = value === ABSENT ? undefined : value === undefined ? VOID : value;
  if (variant === '' && scope!.registry === plan.registry) {
    scope!.slots[slotOf(plan)] = stored;
    return;
  }
  const variants = (home.variants ??= new Map());
  const cells = variants.get(plan) ?? new Map<string, unknown>();
  if (stored === undefined) cells.delete(variant);
  else cells.set(variant, stored);
  if (cells.size > 0) variants.set(plan, cells);
  else variants.delete(plan);
}
