import { hiddenField } from '../context/hidden-field.js';
import { shared, state } from '../context/state.js';
import { isObject } from './disposer.js';

interface Tally {
  /** The id of the `Ownership` that this count belongs to. */
  readonly id: number;
  count: number;
}

const tallies = shared('tallies', hiddenField<Tally>);

/**
 * Tracks the objects that a provider has returned and that are not yet disposed. If a second
 * provider returns the same object, it does not dispose it too. After its disposal an object counts
 * as new, because a pool may hand it out again.
 */
export class Ownership {
  private readonly id = ++state.clock;
  /** The counts of objects whose hidden field another container already uses. */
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

  /**
   * Marks a `lazyProxy` as owned for good. Even looking for its disposer would build its target.
   */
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
