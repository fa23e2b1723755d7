import { share } from '../../lifecycle/holdings.js';
import { createInstance, type Disposer, type Instance } from '../../lifecycle/owner.js';
import { slotOf, type Plan } from '../registry/plan.js';
import type { ScopeState } from './scope-state.js';

// Where shared instances are cached. In each function, `scope` is the home of a scoped instance and
// `undefined` for a singleton. `variant` names the overrides that the instance was built with, and
// is empty for the original.

/** An empty cell reads as `undefined`, so that value is stored as this. */
export const VOID: unique symbol = Symbol.for('tenon-di.void');

function hasSlot(plan: Plan, scope: ScopeState | undefined, variant: string): scope is ScopeState {
  return variant === '' && scope?.registry === plan.registry;
}

function read(plan: Plan, scope: ScopeState | undefined, variant: string): unknown {
  if (hasSlot(plan, scope, variant)) return scope.slots[slotOf(plan)];
  const home: ScopeState | Plan['registry'] = scope ?? plan.registry;
  return home.variants?.get(plan)?.get(variant);
}

function write(plan: Plan, scope: ScopeState | undefined, variant: string, cell: unknown): void {
  const home = scope ?? plan.registry;
  if (home.closed === true) return;
  if (hasSlot(plan, scope, variant)) scope.slots[slotOf(plan)] = cell;
  else writeVariant(home, plan, variant, cell);
}

function writeVariant(
  home: ScopeState | Plan['registry'],
  plan: Plan,
  variant: string,
  cell: unknown,
): void {
  const variants = (home.variants ??= new Map());
  const cells = variants.get(plan) ?? new Map<string, unknown>();
  if (cell === undefined) cells.delete(variant);
  else cells.set(variant, cell);
  if (cells.size > 0) variants.set(plan, cells);
  else variants.delete(plan);
}

export function isStored(plan: Plan, scope?: ScopeState, variant = ''): boolean {
  return scope !== undefined || variant ? read(plan, scope, variant) !== undefined : plan.built;
}

export function load(plan: Plan, scope?: ScopeState, variant = ''): unknown {
  if (!scope && !variant) return plan.value;
  const cell = read(plan, scope, variant);
  return typeof cell === 'symbol' && cell === VOID ? undefined : cell;
}

export function store(value: unknown, plan: Plan, scope?: ScopeState, variant = ''): void {
  if (scope !== undefined || variant)
    return write(plan, scope, variant, value === undefined ? VOID : value);
  plan.built = true;
  plan.value = value;
}

export function forget(plan: Plan, scope?: ScopeState, variant = ''): void {
  if (scope || variant) return write(plan, scope, variant, undefined);
  plan.registry.unready();
  plan.built = false;
  plan.value = undefined;
}

/** Stores a scoped instance that no override concerns, and leaves its disposal to the scope. */
export function storeOwned(
  value: unknown,
  plan: Plan,
  scope: ScopeState,
  disposer: Disposer | undefined,
): void {
  store(value, plan, scope);
  if (disposer !== undefined) share(createInstance(plan, disposer, scope, forgetOwned), scope);
}

function forgetOwned({ plan, owners }: Instance): void {
  forget(plan, owners[0] as ScopeState);
}
