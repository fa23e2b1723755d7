import type { Container } from '../container/container.js';
import type { Scope } from '../container/scope.js';
import { requireFunction, requireOptions, wrongArgument } from '../errors/options.js';
import { requireContainer } from '../injection/default-container.js';
import { requireScopeName } from '../keys/lifetime.js';
import { requireMilliseconds } from '../lifecycle/limits.js';
import { PooledScope } from './pooled-scope.js';

/** The options of `scopePool`. */
export interface ScopePoolOptions<Id> {
  /** Supplies the values of a new scope. It may be async. If it fails, the scope is not kept. */
  readonly setup: (scope: Scope, id: Id) => unknown;
  /** How long a scope that nothing uses is kept. The default is five minutes. */
  readonly idleMs?: number | undefined;
  /** How many scopes are kept. Scopes in use are never disposed, so there may be more for a while. */
  readonly max?: number | undefined;
}

/** Keeps one scope for each id, such as a tenant's. Ids compare as the keys of a `Map` do. */
export interface ScopePool<Id> {
  /**
   * Returns the scope of `id`. It is kept until the next turn of the event loop, and afterwards while
   * it has inner scopes, so open a scope inside it at once. An adapter's `session` option does that.
   */
  get(id: Id): Promise<Scope>;
  /** Runs `fn` with the scope of `id` ambient, and keeps that scope until `fn` has settled. */
  run<R>(id: Id, fn: (scope: Scope) => R): Promise<Awaited<R>>;
  /** Disposes the scope of `id` once its work has ended. Later callers get a new scope. */
  evict(id: Id): Promise<void>;
}

const DEFAULT_IDLE_MS = 300_000;

function nextTurn(fn: () => void): void {
  if (typeof setImmediate === 'function') setImmediate(fn);
  else setTimeout(fn);
}

function requireArguments<Id>(
  container: Container,
  name: string,
  options: ScopePoolOptions<Id>,
): void {
  requireContainer('The first argument of scopePool', container);
  requireScopeName(name ?? null);
  requireOptions('scopePool', options ?? null, ['setup', 'idleMs', 'max']);
  const { setup, idleMs = 0, max = 1 } = options;
  requireFunction('setup', setup);
  requireMilliseconds('idleMs', idleMs);
  if (typeof max !== 'number' || !(max >= 1))
    throw wrongArgument('max', max, 'a number, 1 or more');
}

/**
 * Makes a pool with one scope named `name` for each id. A scope is opened once however many callers
 * ask for it, and is disposed when it has been idle, or is the least recently used beyond `max`.
 * The pool keeps no process alive, and its scopes end with the container.
 *
 * @example
 * const tenants = scopePool(container, 'tenant', {
 *   setup: (scope, id: string) => scope.supply(TENANT_ID, id),
 *   max: 100,
 * });
 * await tenants.run(job.data.tenant, () => sendInvoice(job.data.order));
 */
export function scopePool<Id = string>(
  container: Container,
  name: string,
  options: ScopePoolOptions<Id>,
): ScopePool<Id> {
  requireArguments(container, name, options);
  const { setup, idleMs = DEFAULT_IDLE_MS, max = Infinity } = options;
  /** The scopes that new callers are given. */
  const current = new Map<Id, PooledScope>();
  /** The scopes of each id that are not yet disposed, the evicted ones included. */
  const open = new Map<Id, Set<PooledScope>>();
  /** The ids whose current scope nothing uses, least recently used first. */
  const idle = new Set<Id>();

  function withdraw(id: Id, pooled: PooledScope): void {
    if (current.get(id) !== pooled) return;
    current.delete(id);
    idle.delete(id);
  }

  function expire(id: Id): void {
    const pooled = current.get(id)!;
    withdraw(id, pooled);
    pooled.retire().catch((error) => console.error(error));
  }

  function trim(): void {
    for (const id of idle) {
      if (current.size <= max) break;
      expire(id);
    }
  }

  function create(id: Id): PooledScope {
    const siblings = open.get(id) ?? new Set();
    // A tenant's old scope may hold a file or a lock that the new one needs.
    const predecessors = [...siblings].flatMap(({ disposal }) => disposal ?? []);
    const pooled: PooledScope = new PooledScope(container.createScope(name), idleMs, {
      setup: (scope) => Promise.allSettled(predecessors).then(() => setup(scope, id)),
      onUsed: () => current.get(id) === pooled && idle.delete(id),
      onIdle: () => current.get(id) === pooled && (idle.add(id), trim()),
      onExpired: () => current.get(id) === pooled && expire(id),
      onUnusable: () => withdraw(id, pooled),
      onClosed: () => siblings.delete(pooled) && siblings.size === 0 && open.delete(id),
    });
    open.set(id, siblings.add(pooled));
    current.set(id, pooled);
    trim();
    return pooled;
  }

  /** Returns the scope of `id`, which is kept until `release` is called. */
  function acquire(id: Id): PooledScope {
    if (id === undefined) throw wrongArgument('The id', id, 'the id of a tenant, such as a string');
    const known = current.get(id);
    if (known && !known.isUsable()) withdraw(id, known);
    const pooled = current.get(id) ?? create(id);
    pooled.use();
    return pooled;
  }

  return {
    async get(id) {
      const pooled = acquire(id);
      try {
        return await pooled.ready();
      } finally {
        nextTurn(() => pooled.release());
      }
    },

    async run<R>(id: Id, fn: (scope: Scope) => R): Promise<Awaited<R>> {
      requireFunction('The second argument of run', fn);
      const pooled = acquire(id);
      try {
        const scope = await pooled.ready();
        return await scope.run(async () => fn(scope));
      } finally {
        pooled.release();
      }
    },

    async evict(id) {
      const disposals = [...(open.get(id) ?? [])].map((pooled) => {
        withdraw(id, pooled);
        const disposal = pooled.retire();
        // The disposal waits for the scope's own work, so that work must not wait for the disposal.
        return pooled.isAmbient() ? void disposal.catch((error) => console.error(error)) : disposal;
      });
      await Promise.all(disposals);
    },
  };
}
