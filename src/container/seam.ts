// All that integrations may know of the engine, beyond the public API.
import { currentContext, enterScope } from '../context/ambient.js';
import { noop } from '../context/promises.js';
import { listen, type ContainerEvent } from '../engine/resolve/events.js';
import { requestAsync } from '../engine/resolve/request.js';
import { visibleAmbient } from '../engine/resolve/view.js';
import type { Key } from '../keys/key.js';
import { barredBy, timeOfCall } from '../lifecycle/admit.js';
import { COMPLETED } from '../lifecycle/owner.js';
import type { Container } from './container.js';
import { conclude, openScope, type Scope } from './scope.js';

/** The scope that the call chain carries for `container`, even one that is disposed. */
export function ambientScope({ registry }: Container): Scope | undefined {
  return visibleAmbient(registry, currentContext())?.scope.front;
}

/** The scope that `scope` is nested in. */
export function outerOf(scope: Scope): Scope | undefined {
  return scope.view.outer?.front;
}

/** Opens a scope of `container` inside `outer`, which may be an ancestor container's. */
export function openScopeIn(container: Container, outer: Scope | undefined, name: string): Scope {
  return openScope(container.registry, outer?.view, name);
}

/** Like `scope.run`, but also for a scope that is disposed, which then refuses what is asked of it. */
export function enter<A extends unknown[], R>(scope: Scope, fn: (...args: A) => R, ...args: A): R {
  return enterScope(scope.view, fn, ...args);
}

/** Whether `scope` still takes calls. */
export function isOpen({ view }: Scope): boolean {
  return !barredBy(view, timeOfCall(view));
}

/** Like `scope.complete()`, but it does nothing once the scope's own disposal has begun. */
export function complete(scope: Scope): void {
  conclude(scope.view, COMPLETED);
}

/**
 * Has `listener` called just before the end of something around `scope`, such as its container,
 * rolls back what `scope` or a scope inside it holds. A scope has one such listener.
 */
export function onCutShort(scope: Scope, listener: () => void): void {
  scope.view.onCutShort = listener;
}

/** A promise, which never rejects, for each singleton that `container` or an ancestor is building. */
export function pendingSingletons({ registry }: Container): Promise<void>[] {
  const promises: Promise<void>[] = [];
  for (let each: typeof registry | undefined = registry; each; each = each.parent) {
    for (const frames of each.holdings?.flights?.values() ?? []) {
      for (const frame of frames.list()) promises.push(frame.flight!.promise.then(noop, noop));
    }
  }
  return promises;
}

/** A value that may be a thenable, as a promise can carry it. */
export type Boxed = readonly [value: unknown];

/** The value of `key`: at once if nothing has to be awaited, and otherwise as a promise. */
export function getOrWait(host: Container | Scope, key: Key): Boxed | Promise<Boxed> {
  return requestAsync(host, host.registry.lookup(key));
}

/** The container that `host` is, or that it is a scope of. */
export function containerOf(host: Container | Scope): Container {
  return host.registry.front;
}

/** A number that no other container or scope in the process has. */
export function idOf(host: Container | Scope): number {
  return (host.view ?? host.registry).openedAt;
}

/** One constructor or factory at work, with its dependencies. */
export interface Construction {
  /** The construction that it is for. It may be one that is not reported, such as an alias. */
  readonly parent: Construction | undefined;
}

/** Reports each construction's beginning and end, until the returned function is called. */
export function onConstruction(
  { registry }: Container,
  listener: (step: 'begin' | 'create' | 'abort', event: ContainerEvent, of: Construction) => void,
): () => void {
  return listen(registry, (signal, event, frame) => {
    if (frame && signal !== 'error' && signal !== 'dispose') listener(signal, event, frame);
  });
}
