/** A promise that the test settles. */
export interface Gate<T> extends Promise<T> {
  open(value: T): void;
  fail(error: unknown): void;
}

export function gate<T = void>(): Gate<T> {
  const controls = {};
  const promise = new Promise<T>((open, fail) => Object.assign(controls, { open, fail }));
  return Object.assign(promise, controls) as Gate<T>;
}

/** Waits until every promise that can go on by itself has done so. */
export function turn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Whether `promise` is still unsettled once all else has come to rest. */
export function isWaiting(promise: Promise<unknown>): Promise<boolean> {
  const settled = (): boolean => false;
  return Promise.race([promise.then(settled, settled), turn().then(() => true)]);
}

/** Whether a full collection frees the target of `ref`. */
export async function isCollected(ref: WeakRef<object>): Promise<boolean> {
  for (let attempt = 0; attempt < 10; attempt++) {
    // A WeakRef keeps its target until the end of the job that made or read it.
    await turn();
    gc!();
    if (!ref.deref()) return true;
  }
  return false;
}
