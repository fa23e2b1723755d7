/** Up to this many members, searching an array is quicker than hashing. */
const SMALL = 16;

/**
 * An unordered set that starts as an array. Each request creates a few, and a `Set` is costly to
 * create.
 */
export class Bag<T> {
  private readonly few: T[];
  private many: Set<T> | undefined = undefined;

  constructor(first: T) {
    this.few = [first];
  }

  get size(): number {
    return this.many ? this.many.size : this.few.length;
  }

  has(member: T): boolean {
    return this.many ? this.many.has(member) : this.few.includes(member);
  }

  /** Adds a member. The caller ensures that it is not there already. */
  add(member: T): void {
    if (this.many) this.many.add(member);
    else if (this.few.push(member) > SMALL) this.many = new Set(this.few.splice(0));
  }

  delete(member: T): void {
    const { few, many } = this;
    if (many) return void many.delete(member);
    const index = few.indexOf(member);
    if (index < 0) return;
    few[index] = few[few.length - 1]!;
    few.pop();
  }

  /** Returns a copy of the members. */
  list(): T[] {
    return this.many ? [...this.many] : this.few.slice();
  }
}
