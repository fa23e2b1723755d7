import type { Plan } from '../engine/registry/plan.js';
import type { Frame } from '../engine/resolve/frame.js';
import type { Instance, Owner } from './owner.js';
import { SmallSet } from './small-set.js';

/**
 * All that an owner must see to before it closes. An owner is known to its parent only while it
 * holds something, so that one which is dropped with nothing to dispose is simply collected.
 */
export interface Holdings {
  readonly instances: SmallSet<Instance>;
  /**
   * In no order; each knows its place. A `Set` that every request enters and leaves would keep
   * their scopes alive through its discarded tables, at a tenth of a server's throughput.
   */
  readonly inner: Owner[];
  /** Async constructions, by what they build. */
  flights: Map<Plan, Set<Frame>> | undefined;
  waits: Set<Promise<unknown>> | undefined;
  /** The owner's index among the inner owners of its parent, and of its host, or -1. */
  placeInParent: number;
  placeInHost: number;
}

function setPlace(owner: Owner, outer: Owner, place: number): void {
  if (outer === owner.parent) owner.holdings!.placeInParent = place;
  else owner.holdings!.placeInHost = place;
}

function placeIn({ parent, holdings }: Owner, outer: Owner): number {
  if (holdings === undefined) return -1;
  return outer === parent ? holdings.placeInParent : holdings.placeInHost;
}

function attach(owner: Owner, outer: Owner | undefined): void {
  // One that has closed gave up on this owner after a timeout.
  if (outer === undefined || outer.closed || placeIn(owner, outer) >= 0) return;
  setPlace(owner, outer, hold(outer).inner.push(owner) - 1);
}

export function detach(owner: Owner, outer: Owner | undefined): void {
  const place = outer ? placeIn(owner, outer) : -1;
  if (!outer || place < 0) return;
  const { inner } = outer.holdings!;
  const last = inner.pop()!;
  if (last !== owner) setPlace((inner[place] = last), outer, place);
  setPlace(owner, outer, -1);
  letGo(outer);
}

/** The owner's holdings, to add to. Its ancestors know it from here on. */
export function hold(owner: Owner): Holdings {
  const holdings = (owner.holdings ??= {
    instances: new SmallSet(),
    inner: [],
    flights: undefined,
    waits: undefined,
    placeInParent: -1,
    placeInHost: -1,
  });
  attach(owner, owner.parent);
  attach(owner, owner.host);
  return holdings;
}

/** Whether there is more to see to than the owner's own instances. */
export function hasBacklog({ inner, flights, waits }: Holdings): boolean {
  return inner.length > 0 || !!flights?.size || !!waits?.size;
}

export function holdsNothing({ holdings }: Owner): boolean {
  return !holdings || (holdings.instances.size === 0 && !hasBacklog(holdings));
}

/** Lets the ancestors of an owner forget it, if it now holds nothing and is not being disposed. */
export function letGo(owner: Owner): void {
  if (!holdsNothing(owner) || (owner.disposal && !owner.closed)) return;
  detach(owner, owner.parent);
  detach(owner, owner.host);
}

export function share(instance: Instance, owner: Owner): void {
  if (!instance.owners.includes(owner)) instance.owners.push(owner);
  hold(owner).instances.add(instance);
}

export function disown(instance: Instance): void {
  for (const owner of instance.owners) {
    owner.holdings?.instances.delete(instance);
    letGo(owner);
  }
}
