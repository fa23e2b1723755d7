import { noop } from '../context/promises.js';
import type { Wait } from './backlog.js';
import type { Owner } from './owner.js';

/** Many waits at once, and the order that they end in. */
export class Watch {
  readonly open = new Set<Wait>();
  readonly ended: Wait[] = [];
  private readonly known = new Map<Owner, Set<Promise<unknown>>>();
  private wake = noop;

  add(waits: readonly Wait[]): void {
    for (const wait of waits) {
      const promises = this.known.get(wait.owner) ?? new Set();
      if (promises.has(wait.promise)) continue;
      this.known.set(wait.owner, promises.add(wait.promise));
      this.open.add(wait);
      const end = (): void => {
        this.open.delete(wait);
        this.ended.push(wait);
        this.wake();
      };
      wait.promise.then(end, end);
    }
  }

  /** The step that waits for any one of the open waits. */
  next(): [what: string, promise: Promise<void>] {
    const [first] = this.open;
    return [first!.what, new Promise((resolve) => (this.wake = resolve))];
  }
}
