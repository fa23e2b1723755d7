// All that integrations may know of the engine, beyond the public API.
import { copyContext, currentContext, storage } from '../context/context.js';
import { state } from '../context/state.js';
import type { Key } from '../keys/key.js';
import { blockedBy, timeOfCall } from '../lifecycle/access.js';
import { disposalFailed } from '../lifecycle/dispose.js';
import { COMPLETED } from '../lifecycle/disposer.js';
import { tasksOf } from '../lifecycle/owner.js';
import { lookup } from '../registry/lookup.js';
import type { Registry } from '../registry/registry.js';
import { enterScope, outerFor, visibleAmbient } from '../resolve/ambient.js';
import { disposeThen } from '../resolve/ending.js';
import { listen, type ContainerEvent } from '../resolve/events.js';
import { running, type CallContext } from '../resolve/frame.js';
import { Pending } from '../resolve/pending.js';
import { promised, requestAsync } from '../resolve/request.js';
import type { Container } from './container.js';
import { conclude, Scope } from './scope.js';

/** The scope that the call chain carries for `container`, even one that is disposed. */
export function ambientScope({ registry }: Container): Scope | undefined {
  return visibleAmbient(registry)?.scope.scope as Scope | undefined;
}

/** Stands for the call that made that scope ambient. It is running until its function returns. */
export function ambientEntry({ registry }: Container): { readonly isRunning: boolean } | undefined {
  return visibleAmbient(registry);
}

/** The scope that `container.runInScope(name, fn)` would nest in. */
export function ambientOuter({ registry }: Container, name: string): Scope | undefined {
  return outerFor(registry, name)?.scope as Scope | undefined;
}

/** Whether `scope` is ambient, or a scope inside it that is still open. */
export function isAmbient({ registry, scopeState }: Scope): boolean {
  let ambient = visibleAmbient(registry)?.scope;
  while (ambient && ambient !== scopeState && !ambient.closed) ambient = ambient.outer;
  return ambient === scopeState;
}

/** The scope that `scope` is nested in. */
export function outerOf(scope: Scope): Scope | undefined {
  return scope.scopeState.outer?.scope as Scope | undefined;
}

/** Opens a request's scope inside `outer`, which may be an ancestor container's. */
export function openScopeIn(container: Container, outer: Scope | undefined, name?: string): Scope {
  return new Scope(container.registry, outer?.scopeState, name, running.frame);
}

/**
 * Like `scope.run`, but also for a scope that is disposed, which then refuses what is asked of it.
 * A request inherits the context of the factory that began to listen, and here stops being its call.
 */
export function enter<A extends unknown[], R>(scope: Scope, fn: (...args: A) => R, ...args: A): R {
  const context = copyContext<CallContext>();
  context.server = context.frame ?? context.server;
  context.frame = undefined;
  return enterScope(scope.scopeState, context, fn, ...args);
}

/** Has the rest of the running callback, and all that it starts, carry `mark`. */
export function markChain(mark: object): void {
  state.contextOn = state.contextStays = true;
  const context = copyContext();
  context.mark = mark;
  storage.enterWith?.(context);
}

export function markOfChain(): unknown {
  return currentContext()?.mark;
}

/** Whether `scope` still takes calls. */
export function isOpen({ scopeState }: Scope): boolean {
  return !blockedBy(scopeState, timeOfCall(scopeState));
}

/** Like `scope.complete()`, but it does nothing once the scope's own disposal has begun. */
export function complete(scope: Scope): void {
  conclude(scope.scopeState, COMPLETED);
}

/** Like `scope.dispose()`, but calls `done` with the error, if any, and so needs no promise. */
export function disposeScope(scope: Scope, done: (error?: Error) => void): void {
  // Called from inside a unit of work or a factory, `disposeThen` would not wait.
  enter(scope, disposeThen, scope.scopeState, undefined, (failures) =>
    done(failures.length > 0 ? disposalFailed(failures) : undefined),
  );
}

/**
 * Has `listener` called just before the end of something around `scope`, such as its container,
 * rolls back what `scope` or a scope inside it holds. It may still `complete` the scope.
 */
export function onCutShort(scope: Scope, listener: () => void): void {
  scope.scopeState.onCutShort = listener;
}

/** A promise, which never rejects, for each singleton that `container` or an ancestor is building. */
export function pendingSingletons({ registry }: Container): Promise<void>[] {
  const promises: Promise<void>[] = [];
  for (let each: Registry | undefined = registry; each; each = each.parent) {
    for (const task of tasksOf(each)) promises.push(task.settled());
  }
  return promises;
}

/** A value that may be a thenable, as a promise can carry it. */
export type Boxed = readonly [value: unknown];

/** The value of `key`: at once if nothing has to be awaited, and otherwise as a promise. */
export function getOrWait(host: Container | Scope, key: Key): Boxed | Promise<Boxed> {
  const result = requestAsync(host, lookup(host.registry, key));
  return Pending.is(result)
    ? promised(
        () => result,
        getOrWait,
        (value): Boxed => [value],
      )
    : [result];
}

/** The container that `host` is, or that it is a scope of. */
export function containerOf(host: Container | Scope): Container {
  return host.registry.container as Container;
}

/** A number that no other container or scope in the process has. */
export function idOf(host: Container | Scope): number {
  return (host.scopeState ?? host.registry).openedAt;
}

/** One constructor or factory at work, with its dependencies. */
export interface Construction {
  /** The construction that it is for. It may be one that is not reported, such as an alias. */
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
