import { isDisposerOf } from '../../lifecycle/admit.js';
import { disown } from '../../lifecycle/holdings.js';
import { Owner, type Instance } from '../../lifecycle/owner.js';
import { reachedBy, type Plan } from '../registry/plan.js';
import type { Registry } from '../registry/registry.js';

/** A second owner of all that one `start()` builds, which takes it back if the start fails. */
export class Journal extends Owner {
  declare readonly origin: Registry;
  /** Names the overrides that the start runs under. */
  declare readonly variant: string;
  /** What other callers have asked for meanwhile. They may hold it, so it is not taken back. */
  declare readonly wanted: Set<Plan>;
  declare done: Promise<void> | undefined;

  constructor(origin: Registry, variant: string) {
    super(undefined);
    this.origin = origin;
    this.variant = variant;
    this.wanted = new Set();
    this.done = undefined;
  }

  label(): string {
    return 'start';
  }

  release(): void {}

  noteCall(plan: Plan): void {
    if (isDisposerOf(this)) return;
    this.wanted.add(plan);
    if (this.disposal) this.prune();
  }

  override prune(): void {
    const inUse = reachedBy(this.wanted);
    if (inUse.size > 0) this.spare((plan) => inUse.has(plan));
  }

  /** The container goes on serving other callers, who must not be handed it from here on. */
  override withdraw(instance: Instance): void {
    instance.forget?.(instance);
  }

  /** Leaves some instances to their container alone. */
  spare(isSpared: (plan: Plan) => boolean): void {
    for (const instance of this.holdings?.instances.list() ?? []) {
      if (instance.running || !isSpared(instance.plan)) continue;
      this.holdings!.instances.delete(instance);
      instance.owners.splice(instance.owners.indexOf(this), 1);
      if (!instance.disposer && instance.owners.length === 1) disown(instance);
    }
  }
}
