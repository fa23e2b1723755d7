import { disposed } from '../errors/errors.js';
import { isDisposerOf } from '../lifecycle/access.js';
import {
  dropInstance,
  dropTask,
  instancesOf,
  isStopping,
  Owner,
  tasksOf,
} from '../lifecycle/owner.js';
import { reachedBy } from '../registry/edges.js';
import type { Binding, Registry } from '../registry/registry.js';
import { running, type Frame, type Start } from '../resolve/frame.js';
import type { Instance } from '../lifecycle/owner.js';

/**
 * One call of `start()`. It is a second owner of all that the start builds, and disposes that on
 * failure.
 */
export class StartAttempt extends Owner implements Start {
  hasFailed = false;
  /** The instance whose `start` hook is running. */
  starting: Instance | undefined = undefined;
  /** The instances that it has started, in order. */
  readonly started: Instance[] = [];
  /** Settles as the start does. */
  done: Promise<void> | undefined;
  /** Makes the start stop waiting, after a timeout or an abort. */
  giveUp!: (why: ErrorOptions) => void;
  /** Fulfilled when `giveUp` is called. */
  readonly givenUp = new Promise<ErrorOptions>((resolve) => (this.giveUp = resolve));
  /**
   * The bindings that other callers have resolved meanwhile. A failed start leaves those singletons
   * alive.
   */
  private readonly wanted = new Set<Binding>();

  constructor(
    readonly registry: Registry,
    /** The overrides that it runs under. */
    readonly overrides: readonly Owner[] | undefined,
  ) {
    super(undefined);
  }

  label(): string {
    return 'start';
  }

  interruptedBy(): Owner | undefined {
    return running.starts.has(this) && isStopping(this.registry) ? this.registry : undefined;
  }

  /** Throws if the disposal of its container has begun. */
  requireLive(): void {
    if (isStopping(this.registry)) throw disposed('container');
  }

  noteResolution(binding: Binding): void {
    if (binding.registry.root !== this.registry.root || isDisposerOf(this)) return;
    this.wanted.add(binding);
    if (this.disposal) this.prune();
  }

  override prune(): void {
    const inUse = reachedBy(this.wanted);
    if (inUse.size > 0) this.spare((binding) => inUse.has(binding));
  }

  /**
   * The container still serves other callers, and must not hand them an instance that is being
   * disposed.
   */
  override withdraw(instance: Instance): void {
    instance.forget?.();
  }

  /** Gives up its ownership of some instances, so that only their container disposes them. */
  spare(isSpared: (binding: Binding) => boolean): void {
    for (const instance of instancesOf(this)) {
      if (instance.hasBegunDisposal || !isSpared(instance.binding as Binding)) continue;
      this.instances!.delete(instance);
      instance.owners.splice(instance.owners.indexOf(this), 1);
      if (
        !instance.disposer &&
        !instance.stop &&
        !(instance.binding as Binding).definition.start &&
        instance.owners.length === 1
      )
        dropInstance(instance);
    }
  }

  /**
   * Stops waiting for its constructions. Their results are disposed, unless another caller needs
   * them.
   */
  override abandon(): void {
    const inUse = reachedBy(this.wanted);
    for (const frame of tasksOf(this) as Frame[]) {
      if (!inUse.has(frame.cachingBinding)) frame.cancelledBy ??= this;
      for (const owner of frame.cancelledBy ? frame.owners! : [this]) dropTask(owner, frame);
    }
  }
}
