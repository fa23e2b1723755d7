import { Container } from '../container/container.js';
import {
  copyContext,
  currentContext,
  holdContext,
  releaseContext,
  storage,
} from '../context/context.js';
import { state } from '../context/state.js';
import { wrongArgument } from '../errors/options.js';
import { dispose } from '../resolve/ending.js';

/** Whether `value` is a container, from this copy of the package or the other. */
export function isContainer(value: unknown): value is Container {
  return !!value && (value as Container).registry?.container === value;
}

export function requireContainer(what: string, value: unknown): void {
  if (!isContainer(value)) {
    throw wrongArgument(what, value, 'a Container');
  }
}

/** The container that `inject` falls back on. It is made on first use. */
export function getDefaultContainer(): Container {
  return (currentContext()?.container ?? (state.defaultContainer ??= new Container())) as Container;
}

/** Replaces the default container. The previous one is not disposed. */
export function setDefaultContainer(container: Container): void {
  requireContainer('The default container', container);
  state.defaultContainer = container;
}

/** Runs `fn` with `container` as the default one of its call chain, and then disposes it. */
export async function withDefaultContainer<R>(
  container: Container,
  fn: (container: Container) => R,
): Promise<Awaited<R>> {
  let causedBy: ErrorOptions | undefined;
  holdContext();
  const context = { ...copyContext(), container, ambient: undefined };
  // Without async context, only the process-wide default outlasts an `await`.
  const outer = state.defaultContainer;
  if (storage.syncOnly) state.defaultContainer = container;
  try {
    return await storage.run(context, fn, container);
  } catch (cause) {
    causedBy = { cause };
    throw cause;
  } finally {
    if (storage.syncOnly) state.defaultContainer = outer;
    const disposal = storage.run(context, dispose, container.registry, undefined, causedBy);
    await disposal.finally(releaseContext);
  }
}
