import { state } from '../context/state.js';
import type { Registry } from '../engine/registry/registry.js';
import { isObject } from './disposer.js';

/** Writes and reads a number on any object, unseen by its owner. */
export interface Stamps {
  new (target: object, number: number): object;
  read(target: object): number | undefined;
}

/** Returning `target` makes a subclass add its private fields to that object. */
const Adopter = function (target: object): object {
  return target;
} as unknown as new (target: object) => object;

// A WeakSet would do, but one entry per request is a large part of a server's garbage collection.
const Stamp: Stamps = (state.stamps ??= class extends Adopter {
  readonly #number: number;

  constructor(target: object, number: number) {
    super(target);
    this.#number = number;
  }

  static read(target: object): number | undefined {
    return #number in target ? target.#number : undefined;
  }
});

function hasClaimed(root: Registry, value: object, stamp: number | undefined): boolean {
  return stamp === root.openedAt || !!root.claimed?.has(value);
}

/**
 * Records that a provider has given `value`, so that no later one disposes it unasked. Says whether
 * it is an object that none had given before.
 */
export function claim({ root }: Registry, value: unknown): boolean {
  if (!isObject(value)) return false;
  const stamp = Stamp.read(value);
  if (hasClaimed(root, value, stamp)) return false;
  if (stamp !== undefined || !tryStamp(value, root.openedAt))
    (root.claimed ??= new WeakSet()).add(value);
  return true;
}

function tryStamp(value: object, number: number): boolean {
  try {
    new Stamp(value, number);
    return true;
  } catch {
    // Some engines refuse to add a private field to a frozen object.
    return false;
  }
}

export function isClaimed({ root }: Registry, value: object): boolean {
  return hasClaimed(root, value, Stamp.read(value));
}
