import { shared, state } from '../context/state.js';
import { isObject } from './disposer.js';

interface Tally {
  /** The id of the `Claims` that it counts for. */
  readonly id: number;
  count: number;
}

/** Returning `target` makes a subclass add its private fields to that object. */
const Adopter = function (target: object): object {
  return target;
} as unknown as new (target: object) => object;

/**
 * Keeps a tally on any object, unseen by its owner. A WeakMap would do, but one entry per request is
 * a large part of a server's garbage collection.
 */
const Tagged = shared(
  'tagged',
  () =>
    class extends Adopter {
      readonly #tally: Tally;

      constructor(target: object, tally: Tally) {
        super(target);
        this.#tally = tally;
      }

      static tallyOf(target: object): Tally | undefined {
        return #tally in target ? target.#tally : undefined;
      }
    },
);

/**
 * The objects that a provider has given and that are not yet disposed, so that no other provider
 * disposes them unasked. A pool may hand one out again afterwards, and it is then new.
 */
export class Claims {
  private readonly id = ++state.clock;
  /** For objects that another container has tagged, or that take no tag. */
  private untagged: WeakMap<object, Tally> | undefined = undefined;

  private tallyOf(value: object): Tally | undefined {
    const tally = Tagged.tallyOf(value);
    return tally?.id === this.id ? tally : this.untagged?.get(value);
  }

  has(value: unknown): boolean {
    return isObject(value) && !!this.tallyOf(value)?.count;
  }

  add(value: unknown): void {
    if (!isObject(value)) return;
    const known = this.tallyOf(value);
    if (known) return void known.count++;
    const tally = { id: this.id, count: 1 };
    try {
      new Tagged(value, tally);
    } catch {
      (this.untagged ??= new WeakMap()).set(value, tally);
    }
  }

  /** Claims for good an object that must not be touched, since that would build what it stands for. */
  addStandIn(value: object): void {
    this.add(value);
    this.tallyOf(value)!.count = Infinity;
  }

  isStandIn(value: object): boolean {
    return this.tallyOf(value)?.count === Infinity;
  }

  delete(value: unknown): void {
    const tally = isObject(value) && this.tallyOf(value);
    if (tally && tally.count > 0) tally.count--;
  }
}
