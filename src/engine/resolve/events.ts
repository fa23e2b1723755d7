import { state } from '../../context/state.js';
import type { Key } from '../../keys/key.js';
import type { Lifetime } from '../../keys/lifetime.js';
import type { Plan } from '../registry/plan.js';
import type { Registry } from '../registry/registry.js';
import type { Frame } from './frame.js';

/** What `container.on` reports. */
export interface ContainerEvent {
  readonly key: Key;
  readonly lifetime: Lifetime;
  /** The key that it was asked for by, if any. A disposal has none. */
  readonly dependent: Key | undefined;
  /** In milliseconds. A construction's includes building its dependencies. */
  readonly duration: number;
  /** On `'error'`: the error of the resolution, or what the disposer threw. */
  readonly error?: unknown;
}

export type EventType = 'create' | 'dispose' | 'error';

/** Tracing also needs each construction's beginning, and its end when something beneath it fails. */
export type Signal = EventType | 'begin' | 'abort';
export type Listener = (signal: Signal, event: ContainerEvent, frame?: Frame) => void;

export function now(): number {
  return performance.now();
}

export function isWatched({ listeners, parent }: Registry): boolean {
  return listeners !== undefined || (parent !== undefined && isWatched(parent));
}

/** Reports on the registry and its descendants, until the returned function is called. */
export function listen(registry: Registry, listener: Listener): () => void {
  // Shortcuts report nothing. One that is running makes its frames first, as they began unwatched.
  state.shortcut?.frame();
  registry.changed();
  (registry.listeners ??= new Set()).add(listener);
  return () => {
    registry.listeners?.delete(listener);
    if (registry.listeners?.size === 0) registry.listeners = undefined;
  };
}

export function emit(
  signal: Signal,
  plan: Plan,
  parent: Frame | undefined,
  began: number,
  error?: unknown,
  frame?: Frame,
): void {
  const { key, recipe } = plan;
  if (!key || !isWatched(plan.registry)) return;
  let above = parent;
  while (above && (above.plan.key ?? key) === key) above = above.parent;
  const event: ContainerEvent = {
    key,
    lifetime: recipe.lifetime,
    dependent: above?.plan.key,
    duration: began && now() - began,
    ...((signal === 'error' || signal === 'abort') && { error }),
  };
  // A listener that resolves something must find the constructions that are still unfinished.
  const running = state.frame;
  if (parent || running?.done) state.frame = parent;
  for (let registry: Registry | undefined = plan.registry; registry; registry = registry.parent) {
    for (const listener of [...(registry.listeners ?? [])]) {
      try {
        listener(signal, event, frame);
      } catch (thrown) {
        console.error('A tenon-di listener threw:', thrown);
      }
    }
  }
  state.frame = running;
}
