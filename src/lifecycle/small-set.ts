/**
 * A set that holds its first member in a field. Many a request needs one for a single instance, and a
 * real `Set` would be the costliest thing that it allocates.
 */
export class SmallSet<T extends object> {
  declare size: number;
  declare private first: T | undefined;
  declare private rest: Set<T> | undefined;

  constructor() {
    this.size = 0;
    this.first = this.rest = undefined;
  }

  has(member: T): boolean {
    return this.first === member || this.rest?.has(member) === true;
  }

  add(member: T): void {
    if (this.has(member)) return;
    if (this.size++ === 0) this.first = member;
    else (this.rest ??= new Set()).add(member);
  }

  delete(member: T): void {
    if (this.first === member) this.first = undefined;
    else if (!this.rest?.delete(member)) return;
    this.size--;
  }

  /** A copy of the members, in the order that they were added. */
  list(): T[] {
    const { first, rest } = this;
    const head = first === undefined ? [] : [first];
    return rest === undefined ? head : [...head, ...rest];
  }
}
