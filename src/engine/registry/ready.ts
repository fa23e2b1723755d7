import type { Token } from '../../keys/token.js';
import type { Plan } from './plan.js';

/**
 * A root container's built singletons by token id, for `get` to read in a handful of instructions.
 * Anything that could change an answer empties it.
 */
export interface ReadyTable {
  /** Its length is a power of two. */
  ready: { readonly key: object; readonly value: unknown }[];
  /** The reads that have missed it since it was emptied. */
  misses: number;
}

const EMPTY: ReadyTable['ready'] = [{ key: {}, value: undefined }];

export function clearReady(table: ReadyTable): void {
  if (table.ready !== EMPTY) table.ready = EMPTY;
  table.misses = 0;
}

/** Adds a built singleton, once there have been reads enough to pay for making the table. */
export function addReady(table: ReadyTable, { key, value, registry }: Plan): void {
  if (typeof key !== 'object') return;
  if (table.ready.length === 1) {
    const count = registry.registered.keys.length;
    if (++table.misses < count / 16) return;
    table.ready = Array.from({ length: 2 ** Math.ceil(Math.log2(count + 2)) }, () => EMPTY[0]!);
  }
  table.ready[(key as Token<unknown>).tokenId & (table.ready.length - 1)] = { key, value };
}
