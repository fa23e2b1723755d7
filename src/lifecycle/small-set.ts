/** Searching this many is quicker than hashing. */
const FEW = 8;

/**
 * A set that is a plain array while it is small. Nearly every request needs one, for an instance or
 * two, and a real `Set` would be the costliest thing that it allocates.
 */
export class SmallSet<T> {
  declare size: number;
  declare private members: T[] | Set<T> | undefined;

  constructor() {
    this.size = 0;
    this.members = undefined;
  }

  has(member: T): boolean {
    const { members } = this;
    return Array.isArray(members) ? members.includes(member) : members?.has(member) === true;
  }

  add(member: T): void {
    if (this.has(member)) return;
    const { members } = this;
    if (members === undefined) this.members = [member];
    else if (!Array.isArray(members)) members.add(member);
    else if (members.push(member) > FEW) this.members = new Set(members);
    this.size++;
  }

  delete(member: T): void {
    if (!this.has(member)) return;
    const members = this.members!;
    if (--this.size === 0) this.members = undefined;
    else if (!Array.isArray(members)) members.delete(member);
    else this.members = members.filter((each) => each !== member);
  }

  /** A copy of the members, in the order that they were added. */
  list(): T[] {
    const { members } = this;
    return Array.isArray(members) ? members.slice() : [...(members ?? [])];
  }
}
