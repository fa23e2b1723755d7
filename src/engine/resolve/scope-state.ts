import type { Scope } from '../../container/scope.js';
import { state } from '../../context/state.js';
import type { Owner } from '../../lifecycle/owner.js';
import type { Plan } from '../registry/plan.js';
import type { Registry } from '../registry/registry.js';
import type { Frame } from './frame.js';

/** Beyond this many slots a scope's array grows on demand. */
const PRESIZED_SLOTS = 128;
/** Never written to: a closed scope keeps nothing. */
const NO_SLOTS: unknown[] = [];

/** Instances by plan, then by the overrides that they were built with. */
export type Variants = Map<Plan, Map<string, unknown>>;

/** The inside of a {@link Scope}. */
export interface ScopeState extends Owner {
  readonly registry: Registry;
  readonly outer: ScopeState | undefined;
  readonly name: string | undefined;
  readonly front: Scope;
  slots: unknown[];
  /** Instances with no slot here: those of a child container, or built for an override. */
  variants: Variants | undefined;
  onCutShort: (() => void) | undefined;
}

export function isScope(owner: Owner): owner is ScopeState {
  return 'slots' in owner;
}

function label(this: ScopeState): string {
  return this.name ? `scope "${this.name}"` : 'scope';
}

function release(this: ScopeState): void {
  this.slots = NO_SLOTS;
  this.variants = undefined;
}

/** A literal, since each request makes one, and V8 is slow to construct a subclass. */
export function createScopeState(
  front: Scope,
  registry: Registry,
  outer: ScopeState | undefined,
  name: string | undefined,
  opener: Frame | undefined,
): ScopeState {
  return {
    parent: outer ?? registry,
    host: outer === undefined || outer.registry === registry ? undefined : registry,
    opener,
    openedAt: ++state.clock,
    closingAt: 0,
    closed: false,
    outcome: undefined,
    holdings: undefined,
    disposal: undefined,
    label,
    release,
    registry,
    outer,
    name,
    front,
    slots: new Array(Math.min(registry.slotCount, PRESIZED_SLOTS)),
    variants: undefined,
    onCutShort: undefined,
  };
}

/** The nearest scope of that name or, without a name, the innermost. */
export function nearest(
  scope: ScopeState | undefined,
  name: string | undefined,
): ScopeState | undefined {
  while (scope !== undefined && name !== undefined && scope.name !== name) scope = scope.outer;
  return scope;
}
