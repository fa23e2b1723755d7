import type { Container } from '../../container/container.js';
import type { Scope } from '../../container/scope.js';
import { containerOf, getOrWait, type Boxed } from '../../container/seam.js';
import { invalid } from '../../errors/errors.js';
import { nameOf } from '../../errors/wording.js';
import type { Key } from '../../keys/key.js';

/** A promise that shows how it has settled, in the fields that React's `use` reads. */
type Marked = Promise<Boxed> & {
  status?: 'pending' | 'fulfilled' | 'rejected';
  value?: Boxed;
  reason?: unknown;
};

/**
 * An async resolution. A component that suspends loses its state, so the resolution is kept here
 * until a component has been committed with the value, or has thrown the error.
 */
interface Wait {
  readonly promise: Marked;
  /** Whether an earlier resolution of the key failed. */
  readonly isRetry: boolean;
  /** The time after which a failed resolution is tried again. */
  staleAt: number;
}

/** The waits of one container, scope or server-rendered tree. */
export type Waits = Map<Key, Wait>;

/** The context value that one provider element gives to the tree below it. */
export interface Site {
  readonly host: Container | Scope;
  /** The resolutions that components below are suspended on, in a server render or hydration. */
  readonly waits: Waits;
}

/** The result of reading one key, in the form that React's `use` takes. */
export interface Reading {
  readonly result: Marked;
  /** Call once a component has been committed with the value. */
  readonly release?: () => void;
}

/** How long a failure is kept for React to render it. Otherwise each render would try again. */
const FAILURE_KEPT_MS = 1000;
/** Once hydration has discarded this many results in a row, it is assumed to be in a loop. */
const MAX_DROPPED = 10;

/** In a browser, waits are kept by container or scope, since React may discard the providers too. */
const clientWaits = new WeakMap<Container | Scope, Waits>();
/** How many results have arrived during hydration since a render last read one. */
const unread = new WeakMap<Container, number>();

function waitsAt({ host, waits }: Site, isServerPass: boolean): Waits {
  // A server's requests share its container, but they must not share transients.
  if (isServerPass) return waits;
  if (!clientWaits.has(host)) clientWaits.set(host, new Map());
  return clientWaits.get(host)!;
}

/** With no Suspense boundary, hydration restarts for ever. An error makes React render afresh. */
function requireProgress(container: Container, key: Key, promise: Promise<Boxed>): void {
  if (typeof document === 'undefined') return;
  if (unread.get(container)! >= MAX_DROPPED) {
    unread.delete(container);
    throw invalid(
      'INVALID_PROVIDER',
      `Hydration starts over each time it waits for ${nameOf(key)}.`,
      'Put a <Suspense> boundary between ContainerProvider and the component.',
      key,
    );
  }
  const count = (): unknown => unread.set(container, (unread.get(container) ?? 0) + 1);
  promise.then(count, count);
}

function waitFor(promise: Promise<Boxed>, isRetry: boolean): Wait {
  const wait: Wait = { promise, isRetry, staleAt: Infinity };
  promise.then(
    (value) => Object.assign(promise, { status: 'fulfilled', value }),
    (reason: unknown) => {
      Object.assign(promise, { status: 'rejected', reason });
      wait.staleAt = performance.now() + FAILURE_KEPT_MS;
    },
  );
  return wait;
}

/** `use` reads a promise that is marked like this without suspending. */
function fulfilled(value: Boxed): Marked {
  return Object.assign(Promise.resolve(value), { status: 'fulfilled' as const, value });
}

/** Replaces `use` on React 18, where a component suspends by throwing a promise. */
export function valueOrThrow(promise: Marked): Boxed {
  if (promise.status === 'fulfilled') return promise.value!;
  throw promise.status === 'rejected' ? promise.reason : promise;
}

/** Resolves `key` for a component, or finds the resolution that it was suspended on. */
export function read(site: Site, key: Key, isServerPass: boolean): Reading {
  const { host } = site;
  const waits = waitsAt(site, isServerPass);
  let wait = waits.get(key);
  if (!wait || wait.staleAt < performance.now()) {
    const result = getOrWait(host, key);
    if (!(result instanceof Promise)) return { result: fulfilled(result) };
    waits.set(key, (wait = waitFor(result, wait !== undefined)));
    if (isServerPass) requireProgress(containerOf(host), key, result);
  } else if (wait.promise.status === 'fulfilled' || wait.promise.status === 'rejected') {
    unread.delete(containerOf(host));
  }
  const found = wait;
  // A first failure expires at once, so that resetting an error boundary tries again. React may also
  // retry unasked, so a second failure is kept for its full time.
  if (found.promise.status === 'rejected' && !found.isRetry)
    void Promise.resolve().then(() => (found.staleAt = 0));
  return {
    result: found.promise,
    release: () => void (waits.get(key) === found && waits.delete(key)),
  };
}
