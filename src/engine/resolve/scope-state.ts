import type { Scope } from '../../container/scope.js';
import { Owner } from '../../lifecycle/owner.js';
import type { Plan } from '../registry/plan.js';
import type { Registry } from '../registry/registry.js';

/** Beyond this many slots a scope's array grows on demand. */
const PRESIZED_SLOTS = 128;
/** Never written to: a closed scope keeps nothing. */
const NO_SLOTS: unknown[] = [];

/** Instances by plan, then by the overrides that they were built with. */
export type Variants = Map<Plan, Map<string, unknown>>;

/** The inside of a {@link Scope}. */
export class ScopeState extends Owner {
  declare readonly registry: Registry;
  declare readonly outer: ScopeState | undefined;
  declare readonly name: string | undefined;
  declare readonly front: Scope;
  declare slots: unknown[];
  /** Instances with no slot here: those of a child container, or built for an override. */
  declare variants: Variants | undefined;

  constructor(
    front: Scope,
    registry: Registry,
    outer: ScopeState | undefined,
    name: string | undefined,
  ) {
    super(outer ?? registry);
    if (outer && outer.registry !== registry) this.host = registry;
    this.registry = registry;
    this.outer = outer;
    this.name = name;
    this.front = front;
    this.slots = new Array(Math.min(registry.slotCount, PRESIZED_SLOTS));
    this.variants = undefined;
  }

  get label(): string {
    return this.name ? `scope "${this.name}"` : 'scope';
  }

  release(): void {
    this.slots = NO_SLOTS;
    this.variants = undefined;
  }
}

/** The nearest scope of that name or, without a name, the innermost. */
export function nearest(
  scope: ScopeState | undefined,
  name: string | undefined,
): ScopeState | undefined {
  while (scope && name !== undefined && scope.name !== name) scope = scope.outer;
  return scope;
}
