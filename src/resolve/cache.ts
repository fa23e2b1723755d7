import { forgetSingleton, slotOf, storeSingleton, type Binding } from '../registry/registry.js';
import type { ScopeState } from './scope-state.js';

// Reads and writes the cached instances. In each function, `scope` is the scope that a scoped
// instance lives in, and is `undefined` for a singleton.

/** Returned in place of a value that has yet to be built. */
export const UNBUILT: unique symbol = Symbol.for('tenon-di.unbuilt');

/** Stored for an instance that is `undefined`, because an empty slot reads as `undefined` too. */
export const VOID: unique symbol = Symbol.for('tenon-di.void');

function slotIn({ registry, layout }: ScopeState, binding: Binding): number {
  return registry === binding.registry ? slotOf(binding, layout) : -1;
}

/** Returns the cached instance, or `UNBUILT`. */
export function load(binding: Binding, scope: ScopeState | undefined): unknown {
  if (!scope) return binding.built ? binding.value : UNBUILT;
  const slot = slotIn(scope, binding);
  const cell = slot < 0 ? scope.foreign?.get(binding) : scope.slots[slot];
  if (cell === undefined) return UNBUILT;
  return cell === VOID ? undefined : cell;
}

function write(binding: Binding, scope: ScopeState, cell: unknown): void {
  if (scope.closed) return;
  const slot = slotIn(scope, binding);
  if (slot >= 0) scope.slots[slot] = cell;
  else if (cell === undefined) scope.foreign?.delete(binding);
  else (scope.foreign ??= new Map()).set(binding, cell);
}

export function store(binding: Binding, scope: ScopeState | undefined, value: unknown): void {
  if (scope) write(binding, scope, value === undefined ? VOID : value);
  else storeSingleton(binding, value);
}

export function forget(binding: Binding, scope: ScopeState | undefined): void {
  if (scope) write(binding, scope, undefined);
  else forgetSingleton(binding);
}
