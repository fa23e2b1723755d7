import { Bag } from './bag.js';
import { attachToParents, detachIfEmpty, type Owner, type UnfinishedWork } from './owner.js';

/**
 * Postpones the disposal of an owner until `release` is called. The owner stays usable until then.
 */
export class Hold implements UnfinishedWork {
  private promise: Promise<void> | undefined = undefined;
  private resolve: (() => void) | undefined = undefined;

  constructor(
    private readonly owner: Owner,
    readonly label: string,
  ) {
    if (owner.unfinishedWork) owner.unfinishedWork.add(this);
    else owner.unfinishedWork = new Bag<UnfinishedWork>(this);
    attachToParents(owner);
  }

  released(): Promise<void> {
    return (this.promise ??= new Promise((resolve) => (this.resolve = resolve)));
  }

  release(): void {
    this.owner.unfinishedWork!.delete(this);
    detachIfEmpty(this.owner);
    this.resolve?.();
  }
}
