import type { Key } from '../../keys/key.js';
import type { Token } from '../../keys/token.js';
import type { Plan } from './plan.js';

/**
 * A map from keys to their plans that is several times quicker than `Map` for tokens. A token's id
 * picks its cell, and tokens that are made together have consecutive ids, so they seldom collide.
 * One that does, and every class, goes in a `Map`.
 */
export class PlanTable {
  /** In the order that they were first set. */
  declare readonly keys: Key[];
  /** Its length is a power of two. */
  declare private cells: (Plan | undefined)[];
  declare private overflow: Map<Key, Plan> | undefined;

  constructor() {
    this.keys = [];
    this.cells = new Array<Plan | undefined>(4);
    this.overflow = undefined;
  }

  /** `key` may be anything that a JavaScript caller passes. */
  get(key: Key): Plan | undefined {
    if (typeof key === 'object' && key !== null) {
      const { cells } = this;
      const plan = cells[(key as Token<unknown>).tokenId & (cells.length - 1)];
      if (plan !== undefined && plan.key === key) return plan;
    }
    return this.overflow?.get(key);
  }

  set(plan: Plan): void {
    const { keys } = this;
    if (this.get(plan.key!) === undefined) keys[keys.length] = plan.key!;
    if (keys.length > this.cells.length) this.grow();
    this.place(plan);
  }

  private grow(): void {
    const { cells, overflow } = this;
    this.cells = new Array<Plan | undefined>(cells.length * 8);
    this.overflow = undefined;
    for (let i = 0; i < cells.length; i++) if (cells[i] !== undefined) this.place(cells[i]!);
    overflow?.forEach((plan) => this.place(plan));
  }

  private place(plan: Plan): void {
    const { cells } = this;
    const key = plan.key!;
    if (typeof key === 'object' && this.overflow?.has(key) !== true) {
      const index = (key as Token<unknown>).tokenId & (cells.length - 1);
      const other = cells[index];
      if (other === undefined || other.key === key) {
        cells[index] = plan;
        return;
      }
    }
    (this.overflow ??= new Map()).set(key, plan);
  }

  /** Takes back the key that was added last. */
  pop(): void {
    const key = this.keys.pop()!;
    if (this.overflow?.delete(key)) return;
    this.cells[(key as Token<unknown>).tokenId & (this.cells.length - 1)] = undefined;
  }

  values(): Plan[] {
    return this.keys.map((key) => this.get(key)!);
  }
}
