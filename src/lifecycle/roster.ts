/**
 * Members that come and go, each knowing its own place. Every request joins and leaves one of these.
 * A `Set` would keep them alive through its discarded tables, at a tenth of a server's throughput,
 * and closing a gap would touch the memory of another request.
 */
export class Roster<T extends object> {
  size = 0;
  private readonly places: (T | number)[] = [];
  /** The place that was vacated last, or -1. Each vacant place holds the one before it. */
  private vacant = -1;

  /** Gives the member's place. */
  add(member: T): number {
    const { places, vacant } = this;
    this.size++;
    if (vacant < 0) return places.push(member) - 1;
    this.vacant = places[vacant] as number;
    places[vacant] = member;
    return vacant;
  }

  remove(place: number): void {
    this.size--;
    this.places[place] = this.vacant;
    this.vacant = place;
  }

  /** A copy of the members, in no order. */
  list(): T[] {
    return this.places.filter((each): each is T => typeof each !== 'number');
  }
}
