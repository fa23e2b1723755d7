import { hiddenField } from '../context/hidden-field.js';
import { shared, state } from '../context/state.js';
import { isObject } from './disposer.js';

interface Tally {
  /** The id of the `Claims` that it counts for. */
  readonly id: number;
  count: number;
}

const tallies = shared('tallies', hiddenField<Tally>);

/**
 * The objects that a provider has given and that are not yet disposed, so that no other provider
 * disposes them unasked. A pool may hand one out again afterwards, and it is then new.
 */
export class Ownership {
  private readonly id = ++state.clock;
  /** For objects that hold another container's tally. */
  private foreign: WeakMap<object, Tally> | undefined = undefined;

  private tallyOf(value: object): Tally | undefined {
    const tally = tallies.get(value);
    return tally?.id === this.id ? tally : this.foreign?.get(value);
  }

  has(value: unknown): boolean {
    return isObject(value) && !!this.tallyOf(value)?.count;
  }

  add(value: unknown): void {
    if (!isObject(value)) return;
    const known = this.tallyOf(value);
    if (known) return void known.count++;
    const tally = { id: this.id, count: 1 };
    (tallies.get(value) ? (this.foreign ??= new WeakMap()) : tallies).set(value, tally);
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
