// The integrations use the engine only through the public API and the functions in this file.
import { copyContext, currentContext, storage } from '../context/context.js';
import { state } from '../context/state.js';
import type { Key } from '../keys/key.js';
import { blockedBy, startTimeIn } from '../lifecycle/access.js';
import { disposalFailed } from '../lifecycle/dispose.js';
import { COMPLETED } from '../lifecycle/disposer.js';
import { tasksOf } from '../lifecycle/owner.js';
import { lookup } from '../registry/lookup.js';
import type { Registry } from '../registry/registry.js';
import { enterScope, outerFor, visibleAmbient } from '../resolve/ambient.js';
import { disposeThen } from '../resolve/ending.js';
import { listen, type ContainerEvent } from '../resolve/events.js';
import { running, type AsyncContext } from '../resolve/frame.js';
import { Pending } from '../resolve/pending.js';
import { promised, resolveAsync } from '../resolve/resolution.js';
import type { Container } from './container.js';
import { setOutcome, Scope } from './scope.js';

/** Returns the ambient scope of `container`, even if that scope is disposed. */
export function ambientScope({ registry }: Container): Scope | undefined {
  return visibleAmbient(registry)?.scope.scope as Scope | undefined;
}

/**
 * Returns the record of the `run` or `runInScope` that entered the ambient scope. Its `isRunning`
 * is true until the function that was run there returns.
 */
export function ambientEntry({ registry }: Container): { readonly isRunning: boolean } | undefined {
  return visibleAmbient(registry);
}

/** Returns the scope that `container.runInScope(name, fn)` would nest in. */
export function ambientOuter({ registry }: Container, name: string): Scope | undefined {
  return outerFor(registry, name)?.scope as Scope | undefined;
}

/** Whether `scope` is ambient, or a scope inside it that is still open. */
export function isAmbient({ registry, scopeState }: Scope): boolean {
  let ambient = visibleAmbient(registry)?.scope;
  while (ambient && ambient !== scopeState && !ambient.closed) ambient = ambient.outer;
  return ambient === scopeState;
}

/** Returns the scope that `scope` is nested in. */
export function outerOf(scope: Scope): Scope | undefined {
  return scope.scopeState.outer?.scope as Scope | undefined;
}

/** Opens a request's scope inside `outer`, which may be an ancestor container's. */
export function openScopeIn(container: Container, outer: Scope | undefined, name?: string): Scope {
  return new Scope(container.registry, outer?.scopeState, name, running.frame);
}

/**
 * Like `scope.run`, but it also enters a disposed scope, in which resolving then throws. A request
 * inherits the async context of the factory that called `listen()`, but is not its dependency. So
 * that factory's frame is set aside here.
 */
export function enter<A extends unknown[], R>(scope: Scope, fn: (...args: A) => R, ...args: A): R {
  const context = copyContext<AsyncContext>();
  context.server = context.frame ?? context.server;
  context.frame = undefined;
  return enterScope(scope.scopeState, context, fn, ...args);
}

/** Puts `mark` in the async context, for the rest of the running callback and all that it starts. */
export function markChain(mark: object): void {
  state.contextOn = state.contextStays = true;
  const context = copyContext();
  context.mark = mark;
  storage.enterWith?.(context);
}

/** Returns the mark that `markChain` put in the current async context. */
export function markOfChain(): unknown {
  return currentContext()?.mark;
}

/** Whether `scope` can still resolve keys. */
export function isOpen({ scopeState }: Scope): boolean {
  return !blockedBy(scopeState, startTimeIn(scopeState));
}

/** Like `scope.complete()`, but it does nothing once the scope's own disposal has begun. */
export function complete(scope: Scope): void {
  setOutcome(scope.scopeState, COMPLETED);
}

/** Like `scope.dispose()`, but calls `done` with the error, if any, and so needs no promise. */
export function disposeScope(scope: Scope, done: (error?: Error) => void): void {
  // Called from inside a unit of work or a factory, `disposeThen` would not wait.
  enter(scope, disposeThen, scope.scopeState, undefined, (failures) =>
    done(failures.length > 0 ? disposalFailed(failures) : undefined),
  );
}

/**
 * Calls `listener` just before a shutdown rolls back something that `scope`, or a scope inside it,
 * holds. The listener may still `complete` the scope.
 */
export function onCutShort(scope: Scope, listener: () => void): void {
  scope.scopeState.onCutShort = listener;
}

/** Calls `listener` with the error of each provider whose failure may become a reply. */
export function onProviderFailed(container: Container, listener: (error: unknown) => void): void {
  container.registry.onProviderFailed = listener;
}

/** Returns a promise for each singleton that `container` or an ancestor is building. None rejects. */
export function pendingSingletons({ registry }: Container): Promise<void>[] {
  const promises: Promise<void>[] = [];
  for (let each: Registry | undefined = registry; each; each = each.parent) {
    for (const task of tasksOf(each)) promises.push(task.settled());
  }
  return promises;
}

/** A value in an array, so that a promise can carry it even if it is a thenable. */
export type Boxed = readonly [value: unknown];

/** Returns the value of `key` at once, or a promise of it if a provider is async. */
export function getOrWait(host: Container | Scope, key: Key): Boxed | Promise<Boxed> {
  const result = resolveAsync(host, lookup(host.registry, key));
  return Pending.is(result)
    ? promised(
        () => result,
        getOrWait,
        (value): Boxed => [value],
      )
    : [result];
}

/** Returns the container of a scope, or `host` itself if it is a container. */
export function containerOf(host: Container | Scope): Container {
  return host.registry.container as Container;
}

/** Returns a number that no other container or scope in the process has. */
export function idOf(host: Container | Scope): number {
  return (host.scopeState ?? host.registry).openedAt;
}

/** One call of a constructor or factory, including the building of its dependencies. */
export interface Construction {
  /** The construction that depends on this one. That may be an alias, which is not reported. */
  readonly parent: Construction | undefined;
}

type Step = 'begin' | 'create' | 'abort';

/** Reports each construction's beginning and end, until the returned function is called. */
export function onConstruction(
  { registry }: Container,
  listener: (step: Step, event: ContainerEvent, of: Construction) => void,
): () => void {
  return listen(registry, ['begin', 'create', 'abort'], (event, step, frame) =>
    listener(step as Step, event, frame!),
  );
}

export { expectReloads, isNamedToken, methodsOf } from '../providers/provides.js';
export { afterTimeout } from '../lifecycle/limits.js';
