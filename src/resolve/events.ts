import { resolutionError, type Fault, type ResolutionError } from '../errors/errors.js';
import type { Key } from '../keys/key.js';
import type { Lifetime } from '../keys/lifetime.js';
import { chainOf, keysOf } from '../registry/faults.js';
import type { Binding, Registry } from '../registry/registry.js';
import { pathTo, running, type Frame } from './frame.js';

/** What a listener of `container.on` is told about a construction, a disposal or an error. */
export interface ContainerEvent {
  /** The key that was built, was disposed, or failed. */
  readonly key: Key;
  readonly lifetime: Lifetime;
  /** The key that asked for it. It is `undefined` for a direct call and for a disposal. */
  readonly dependent: Key | undefined;
  /**
   * The time taken, in milliseconds. For a construction, that includes building its dependencies.
   */
  readonly duration: number;
  /** On `'error'`: the error of the resolution, or what the disposer threw. */
  readonly error?: unknown;
}

export type EventType = 'create' | 'dispose' | 'error';

/**
 * The public events, and three that only tracing and logging need: a construction begins, waits for
 * its factory's promise, or is aborted because it or a dependency failed.
 */
export type Signal = EventType | 'begin' | 'wait' | 'abort';
export type Listener = (event: ContainerEvent, signal: Signal, frame?: Frame) => void;

/**
 * Whether the registry or an ancestor has a listener for `signal` or, without one, for any signal.
 */
export function hasListeners({ listeners, parent }: Registry, signal?: Signal): boolean {
  return (
    (listeners !== undefined && (!signal || listeners.has(signal))) ||
    (parent !== undefined && hasListeners(parent, signal))
  );
}

/** Calls `listener` for the registry and its descendants, until the returned function is called. */
export function listen(
  registry: Registry,
  signals: readonly Signal[],
  listener: Listener,
): () => void {
  // A running compiled factory creates its frames now, so that none reports an end without a
  // beginning.
  running.compiled?.frame();
  registry.changed();
  const all = (registry.listeners ??= new Map());
  for (const signal of signals) all.set(signal, (all.get(signal) ?? new Set()).add(listener));
  return () => {
    for (const signal of signals) {
      if (all.get(signal)?.delete(listener) && all.get(signal).size === 0) all.delete(signal);
    }
    if (registry.listeners?.size === 0) registry.listeners = undefined;
  };
}

export function emit(
  signal: Signal,
  binding: Binding,
  parent: Frame | undefined,
  began: number,
  error?: unknown,
  frame?: Frame,
): void {
  const { key, definition } = binding;
  if (!key || !hasListeners(binding.registry, signal)) return;
  let above = parent;
  while (above && (above.binding.key ?? key) === key) above = above.parent;
  const event: ContainerEvent = {
    key,
    lifetime: definition.lifetime,
    dependent: above?.binding.key,
    duration: began && performance.now() - began,
    ...((signal === 'error' || signal === 'abort') && { error }),
  };
  // If a listener resolves a key, that resolution must belong to a construction that is still
  // unfinished.
  const outer = running.frame;
  if (parent || outer?.done) running.frame = parent;
  running.busy++;
  for (
    let registry: Registry | undefined = binding.registry;
    registry;
    registry = registry.parent
  ) {
    for (const listener of [...(registry.listeners?.get(signal) ?? [])] as Listener[]) {
      try {
        listener(event, signal, frame);
      } catch (thrown) {
        console.error('A tenon-di listener threw:', thrown);
      }
    }
  }
  running.busy--;
  running.frame = outer;
}

export function chainTo(binding: Binding, parent: Frame | undefined): Key[] {
  return keysOf([...pathTo(parent), binding]);
}

/**
 * Creates the error for a failure to resolve `binding` for `parent`, and tells the `'error'`
 * listeners.
 */
export function fail(
  fault: Fault,
  binding: Binding,
  parent: Frame | undefined,
  { began = 0, path = [...pathTo(parent), binding], ...options }: Details = {},
): ResolutionError {
  const error = resolutionError(fault, chainOf(fault[0], path), options);
  emit('error', binding, parent, began, error);
  return error;
}

interface Details extends ErrorOptions {
  readonly began?: number;
  readonly path?: readonly Binding[];
}
