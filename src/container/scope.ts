import { enterScope } from '../context/ambient.js';
import { noop } from '../context/promises.js';
import type { Registry } from '../engine/registry/registry.js';
import { runningFrame } from '../engine/resolve/frame.js';
import { requireOpen } from '../engine/resolve/request.js';
import { createScopeState, type ScopeState } from '../engine/resolve/scope-state.js';
import { supply } from '../engine/resolve/supplied.js';
import { disposed } from '../errors/errors.js';
import { requireFunction, wrongArgument } from '../errors/options.js';
import type { ProviderKey } from '../keys/key.js';
import { requireScopeName } from '../keys/lifetime.js';
import { dispose } from '../lifecycle/dispose.js';
import { hold, letGo } from '../lifecycle/holdings.js';
import { COMPLETED, type Outcome } from '../lifecycle/owner.js';
import { Host } from './host.js';

/** A unit of work, such as a request. It holds scoped instances, and disposes them when it ends. */
export class Scope extends Host {
  /** @internal */
  declare view: ScopeState;

  /** The name that it was opened with. */
  get name(): string | undefined {
    return this.view.name;
  }

  /** Gives the value of a key that is registered as `{ supplied: true }`, once. */
  supply<T>(key: ProviderKey<T>, value: NoInfer<T>): this {
    requireOpen(this.view);
    supply(this.view, key, value);
    return this;
  }

  /** Runs `fn` with this scope ambient, and leaves it open. */
  run<R>(fn: (scope: Scope) => R): R {
    requireFunction('The argument of run', fn);
    requireOpen(this.view);
    return enterScope(this.view, fn, this);
  }

  /** Marks the work as done, so that disposers see `outcome.completed`. */
  complete(): void {
    requireOpen(this.view);
    conclude(this.view, COMPLETED);
  }

  /** Postpones this scope's disposal until `promise` settles. A rejection is the caller's to handle. */
  waitUntil(promise: PromiseLike<unknown>): void {
    const { view } = this;
    if (typeof promise?.then !== 'function') {
      throw wrongArgument('The argument of waitUntil', promise, 'a promise');
    }
    if (view.closingAt > 0) throw disposed(view.label());
    requireOpen(view);
    const waits = (hold(view).waits ??= new Set());
    const settled: Promise<void> = Promise.resolve(promise)
      .then(noop, noop)
      .then(() => {
        waits.delete(settled);
        letGo(view);
      });
    waits.add(settled);
  }

  /** Opens a scope inside this one. */
  createScope(name?: string): Scope {
    return openScope(this.registry, this.view, name);
  }

  /** Opens a scope inside this one, runs `fn` with it ambient, and disposes it. */
  runInScope<R>(fn: (scope: Scope) => R): Promise<Awaited<R>>;
  runInScope<R>(name: string | undefined, fn: (scope: Scope) => R): Promise<Awaited<R>>;
  runInScope(...args: unknown[]): Promise<unknown> {
    return runInScope(args, (name) => this.createScope(name));
  }
}

export function openScope(
  registry: Registry,
  outer: ScopeState | undefined,
  name: string | undefined,
): Scope {
  requireScopeName(name);
  if (outer !== undefined) requireOpen(outer);
  if (outer?.registry !== registry) requireOpen(registry);
  const scope = new Scope();
  scope.registry = registry;
  scope.view = createScopeState(scope, registry, outer, name, runningFrame());
  return scope;
}

/** Once its disposal has begun, what becomes of a scope's work can no longer change the outcome. */
export function conclude(scope: ScopeState, outcome: Outcome): void {
  if (scope.closingAt === 0) scope.outcome = outcome;
}

export async function runInScope(
  args: readonly unknown[],
  open: (name: string | undefined) => Scope,
): Promise<unknown> {
  const [name, fn] = args.length > 1 ? args : [undefined, args[0]];
  requireFunction('The last argument of runInScope', fn);
  const scope = open(name as string | undefined);
  const { view } = scope;
  let result: unknown;
  try {
    result = await enterScope(view, fn as (scope: Scope) => unknown, scope);
  } catch (error) {
    if (!view.outcome?.completed) conclude(view, { completed: false, error });
    await dispose(view, undefined, { cause: error });
    throw error;
  }
  const wasCutShort = view.disposal?.forced && view.disposal.rolledBack;
  conclude(view, COMPLETED);
  await dispose(view);
  // A shutdown has rolled its resources back, so the caller must not take the work for done.
  if (wasCutShort) throw disposed(view.label());
  return result;
}
