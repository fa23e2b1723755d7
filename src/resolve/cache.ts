import { forgetSingleton, slotOf, storeSingleton, type Plan } from '../registry/registry.js';
import type { ScopeState } from './scope-state.js';

// Where shared instances are cached. In each function, `scope` is where a scoped instance lives, and
// `undefined` for a singleton.

/** What a step gives, in place of a value, when there is none until it is built. */
export const UNBUILT: unique symbol = Symbol.for('tenon-di.unbuilt');

/** An empty slot reads as `undefined`, so that value is stored as this. */
export const VOID: unique symbol = Symbol.for('tenon-di.void');

/** The cached instance, or `UNBUILT`. */
export function load(plan: Plan, scope: ScopeState | undefined): unknown {
  if (!scope) return plan.built ? plan.value : UNBUILT;
  const cell =
    scope.registry === plan.registry ? scope.slots[slotOf(plan)] : scope.foreign?.get(plan);
  if (cell === undefined) return UNBUILT;
  return cell === VOID ? undefined : cell;
}

function write(plan: Plan, scope: ScopeState, cell: unknown): void {
  if (scope.closed) return;
  if (scope.registry === plan.registry) scope.slots[slotOf(plan)] = cell;
  else if (cell === undefined) scope.foreign?.delete(plan);
  else (scope.foreign ??= new Map()).set(plan, cell);
}

export function store(plan: Plan, scope: ScopeState | undefined, value: unknown): void {
  if (scope) write(plan, scope, value === undefined ? VOID : value);
  else storeSingleton(plan, value);
}

export function forget(plan: Plan, scope: ScopeState | undefined): void {
  if (scope) write(plan, scope, undefined);
  else forgetSingleton(plan);
}
