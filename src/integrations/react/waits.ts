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
 * An async resolution. A component that suspends loses its state, so this is kept outside it until
 * one has been committed with the value, or has thrown the error.
 */
interface Wait {
  readonly promise: Marked;
  /** Whether it follows a failure. */
  readonly isRetry: boolean;
  /** When a failure stops being the answer. */
  staleAt: number;
}

/** The waits of one container, scope or server-rendered tree. */
export type Waits = Map<Key, Wait>;

/** What one provider element gives to the tree below it. */
export interface Site {
  readonly host: Container | Scope;
  /** On the server and while hydrating: what components below are suspended on. */
  readonly waits: Waits;
}

/** What `use` is given for one key. */
export interface Reading {
  readonly result: Marked;
  /** Call once a component has been committed with the value. */
  readonly release?: () => void;
}

/** How long React has to come back for a failure. Without it, each render would start over. */
const FAILURE_KEPT_MS = 1000;
/** How many results in a row hydration may drop before it is taken to be going round in circles. */
const MAX_DROPPED = 10;

/** In a browser, by host: the providers themselves may be dropped along with what suspends. */
const clientWaits = new WeakMap<Container | Scope, Waits>();
/** How many results have arrived, in server passes, since a render last came back for one. */
const unread = new WeakMap<Container, number>();

function waitsAt({ host, waits }: Site, isServerPass: boolean): Waits {
  // A server's container is shared by its requests, and their transients must not be.
  if (isServerPass) return waits;
  if (!clientWaits.has(host)) clientWaits.set(host, new Map());
  return clientWaits.get(host)!;
}

/** Hydration with no boundary drops every provider. On an error React renders afresh instead. */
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

/** What `use` does, for React 18, where a component suspends by throwing a promise. */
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
  // Resetting an error boundary tries again. So may React, unasked, which is why a second failure
  // is kept for its full time.
  if (found.promise.status === 'rejected' && !found.isRetry)
    void Promise.resolve().then(() => (found.staleAt = 0));
  return {
    result: found.promise,
    release: () => void (waits.get(key) === found && waits.delete(key)),
  };
}
