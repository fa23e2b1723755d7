import { disposed } from '../errors/errors.js';
import { UNIT } from '../keys/lifetime.js';
import type { Outcome } from '../lifecycle/disposer.js';
import { holdsNothing, instancesOf, Owner, type Instance, type Task } from '../lifecycle/owner.js';
import type { Binding, Layout, Registry } from '../registry/registry.js';

/** A scope's array of instances starts with at most this many slots, and grows on demand. */
const PRESIZED_SLOTS = 128;
/** The slots of every closed scope. Nothing writes to them. */
const NO_SLOTS: unknown[] = [];

/** The engine's state of a `Scope`. */
export class ScopeState extends Owner {
  /** Its instances, by the slot of their binding. */
  slots: unknown[];
  readonly layout: Layout;
  /** The instances that have no slot here, such as those of a child container's providers. */
  foreign: Map<Binding, unknown> | undefined = undefined;
  /**
   * Its supplied values and those with `dispose: false`. A factory that returns one does not own
   * it.
   */
  borrowed: unknown[] | undefined = undefined;
  /** An adapter's listener, called just before something that the scope holds is rolled back. */
  onCutShort: (() => void) | undefined = undefined;

  /** Whether `fail` was called or a disposer has failed. The scope can then no longer succeed. */
  hasFailed = false;
  /** Set when the scope closes: whether its work was completed and nothing failed. */
  hasSucceeded = false;
  /**
   * On a unit's scope: whether anything may have committed, which rules out a retry. It is set when
   * a resource or a `dispose` hook, here or in an inner scope, finishes with a completed outcome.
   */
  hasCommitted = false;
  /** The `Unit` that the scope was opened for, if `unitOfWork` opened it. */
  unit: object | undefined = undefined;
  /** The queue of `afterCommit` callbacks. */
  afterCommit: object | undefined = undefined;
  /** Called with 1 when a scope opens directly inside it, and with -1 when that scope closes. */
  countInner: ((change: number) => void) | undefined = undefined;

  constructor(
    /** The public `Scope`. */
    readonly scope: object,
    readonly registry: Registry,
    readonly outer: ScopeState | undefined,
    readonly name: string | undefined,
    opener: Task | undefined,
  ) {
    super(outer ?? registry, opener, outer && outer.registry !== registry ? registry : undefined);
    this.layout = registry.layout ??= new Map();
    this.slots = new Array(Math.min(this.layout.size, PRESIZED_SLOTS));
    outer?.countInner?.(1);
  }

  label(): string {
    return this.name ? `scope "${this.name}"` : 'scope';
  }

  override isScope(): boolean {
    return true;
  }

  override beforeClosing(): void {
    if (this.disposal!.isForced && !this.outcome?.completed && !holdsNothing(this)) this.cutShort();
  }

  override loseInstance({ disposer }: Instance, to: Owner): void {
    // A disposer with a `method` is the object's own, such as `Symbol.dispose`. It is not told the
    // outcome, so it does not roll anything back.
    if (this.closingAt > 0 || this.outcome?.completed || !disposer || 'method' in disposer) return;
    if (this.unit) this.fail(disposed(to.label()));
    else this.cutShort();
  }

  private cutShort(): void {
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- It walks outwards from here.
    for (let each: ScopeState | undefined = this; each; each = each.outer) {
      if (each.closingAt === 0) each.onCutShort?.();
    }
  }

  /** Makes the outcome a failure for good. The first error stays. */
  fail(error: unknown): void {
    if (this.outcome?.error === undefined) this.outcome = { completed: false, error };
    this.hasFailed = true;
  }

  override afterDisposer(instance: Instance, outcome: Outcome, failure?: { error: unknown }): void {
    if (failure) return this.noteFailure(instance, failure.error);
    // An object's own disposer is not told the outcome, so it cannot have committed anything.
    if (!outcome.completed || 'method' in instance.disposer!) return;
    const unit = nearest(this, UNIT);
    if (unit) unit.hasCommitted = true;
  }

  /**
   * Handles a disposer that has failed. In a unit of work, everything not yet disposed rolls back.
   * In any other scope, only the dependencies of the failed instance do.
   */
  private noteFailure(failed: Instance, error: unknown): void {
    if (this.closingAt === 0) return;
    if (this.name === UNIT) return this.fail(error);
    this.hasFailed = true;
    const needs = failed.needs();
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- It walks outwards from here.
    for (let each: ScopeState | undefined = this; each?.disposal; each = each.outer) {
      for (const instance of instancesOf(each)) {
        if (needs.has(instance.binding) && each.outcome?.error === undefined)
          instance.outcome ??= { completed: false, error };
      }
    }
  }

  override release(): void {
    if (this.slots === NO_SLOTS) return;
    this.hasSucceeded = !this.hasFailed && !!this.outcome?.completed;
    this.outer?.countInner?.(-1);
    this.slots = NO_SLOTS;
    this.foreign = this.borrowed = this.onCutShort = this.afterCommit = this.countInner = undefined;
  }
}

/**
 * Returns the nearest scope called `name`, from `scope` outwards. Without a name, it returns
 * `scope`.
 */
export function nearest(
  scope: ScopeState | undefined,
  name: string | undefined,
): ScopeState | undefined {
  while (scope !== undefined && name !== undefined && scope.name !== name) scope = scope.outer;
  return scope;
}
