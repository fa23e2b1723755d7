import type { Plan } from '../engine/registry/plan.js';
import type { Frame } from '../engine/resolve/frame.js';
import type { Instance, Owner } from './owner.js';
import { Roster } from './roster.js';
import { SmallSet } from './small-set.js';

/**
 * All that an owner must see to before it closes. An owner is known to its parent only while it
 * holds something, so that one which is dropped with nothing to dispose is simply collected.
 */
export interface Holdings {
  readonly instances: SmallSet<Instance>;
  inner: Roster<Owner> | undefined;
  /** Async constructions, by what they build. */
  flights: Map<Plan, SmallSet<Frame>> | undefined;
  waits: Set<Promise<unknown>> | undefined;
  /** The owner's place among the inner owners of its parent, and of its host, or -1. */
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

function attach(owner: Owner, outer: Owner): void {
  // One that has closed gave up on this owner after a timeout.
  if (outer.closed === true || placeIn(owner, outer) >= 0) return;
  // An outermost owner has nobody to tell in turn, here or in `detach`.
  const holdings = (outer.parent === undefined ? outer.holdings : undefined) ?? hold(outer);
  setPlace(owner, outer, (holdings.inner ??= new Roster()).add(owner));
}

export function detach(owner: Owner, outer: Owner): void {
  const place = placeIn(owner, outer);
  if (place < 0) return;
  outer.holdings!.inner!.remove(place);
  setPlace(owner, outer, -1);
  if (outer.parent !== undefined) letGo(outer);
}

/** The owner's holdings, to add to. Its ancestors know it from here on. */
export function hold(owner: Owner): Holdings {
  const holdings = (owner.holdings ??= {
    instances: new SmallSet(),
    inner: undefined,
    flights: undefined,
    waits: undefined,
    placeInParent: -1,
    placeInHost: -1,
  });
  if (owner.parent !== undefined) attach(owner, owner.parent);
  if (owner.host !== undefined) attach(owner, owner.host);
  return holdings;
}

/** Whether there is more to see to than the owner's own instances. */
export function hasBacklog({ inner, flights, waits }: Holdings): boolean {
  return (
    (inner !== undefined && inner.size > 0) ||
    (flights !== undefined && flights.size > 0) ||
    (waits !== undefined && waits.size > 0)
  );
}

export function holdsNothing({ holdings }: Owner): boolean {
  return holdings === undefined || (holdings.instances.size === 0 && !hasBacklog(holdings));
}

/** Lets the ancestors of an owner forget it, if it now holds nothing and is not being disposed. */
export function letGo(owner: Owner): void {
  if ((owner.disposal === undefined || owner.closed === true) && holdsNothing(owner)) leave(owner);
}

/** Takes an owner off the rosters of its parent and its host. */
export function leave(owner: Owner): void {
  if (owner.parent !== undefined) detach(owner, owner.parent);
  if (owner.host !== undefined) detach(owner, owner.host);
}

export function share(instance: Instance, owner: Owner): void {
  const { owners } = instance;
  if (owners[0] !== owner && !owners.includes(owner)) owners.push(owner);
  hold(owner).instances.add(instance);
}

export function disown(instance: Instance): void {
  for (const owner of instance.owners) {
    owner.holdings?.instances.delete(instance);
    letGo(owner);
  }
}
