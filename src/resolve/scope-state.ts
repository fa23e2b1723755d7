import { holdsNothing, Owner, type Task } from '../lifecycle/owner.js';
import type { Binding, Registry } from '../registry/registry.js';

/** Beyond this many slots a scope's array grows on demand. */
const PRESIZED_SLOTS = 128;
/** Never written to: a closed scope keeps nothing. */
const NO_SLOTS: unknown[] = [];

/** The inside of a scope. */
export class ScopeState extends Owner {
  /** Its instances, by the slot of their binding. */
  slots: unknown[];
  /** The instances that have no slot here, because they are a child container's. */
  foreign: Map<Binding, unknown> | undefined = undefined;
  /** What it was supplied or lent, and must not dispose when a factory passes it on. */
  borrowed: unknown[] | undefined = undefined;
  onCutShort: (() => void) | undefined = undefined;

  constructor(
    /** The object that users know it by. */
    readonly scope: object,
    readonly registry: Registry,
    readonly outer: ScopeState | undefined,
    readonly name: string | undefined,
    opener: Task | undefined,
  ) {
    super(outer ?? registry, opener, outer && outer.registry !== registry ? registry : undefined);
    this.slots = new Array(Math.min(registry.slotCount, PRESIZED_SLOTS));
  }

  label(): string {
    return this.name ? `scope "${this.name}"` : 'scope';
  }

  override isScope(): boolean {
    return true;
  }

  override beforeClosing(): void {
    if (!this.disposal!.isForced || this.outcome?.completed || holdsNothing(this)) return;
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- It walks outwards from here.
    for (let each: ScopeState | undefined = this; each; each = each.outer) {
      if (each.closingAt === 0) each.onCutShort?.();
    }
  }

  override release(): void {
    this.slots = NO_SLOTS;
    this.foreign = this.borrowed = this.onCutShort = undefined;
  }
}

/** The nearest scope of that name or, without a name, the innermost. */
export function nearest(
  scope: ScopeState | undefined,
  name: string | undefined,
): ScopeState | undefined {
  while (scope !== undefined && name !== undefined && scope.name !== name) scope = scope.outer;
  return scope;
}
