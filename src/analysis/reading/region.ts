/**
 * A stretch of code that runs as a whole or not at all. A `branch` runs under a condition, what a
 * `try` throws is caught, a `test` may be meant to fail, and a `later` is a call by code that is
 * not followed.
 */
export class Region {
  constructor(
    readonly kind: 'program' | 'branch' | 'try' | 'test' | 'later',
    readonly parent?: Region,
  ) {}

  /** Whether this is `inner` or lies around it, so that it runs whenever `inner` does. */
  holds(inner: Region | undefined): boolean {
    while (inner && inner !== this) inner = inner.parent;
    return !!inner;
  }

  get isTest(): boolean {
    return this.kind === 'test' || !!this.parent?.isTest;
  }

  /** Whether a failure here is caught. */
  get isCaught(): boolean {
    return this.isTest || this.kind === 'try' || (this.kind === 'branch' && this.parent!.isCaught);
  }

  /** Whether a failure here may be caught, or avoided by a condition that `start` is not under. */
  isGuardedFrom(start: Region | undefined): boolean {
    if (this.isCaught) return true;
    if (!this.parent || this.holds(start)) return false;
    return this.kind === 'branch' || this.parent.isGuardedFrom(start);
  }
}
