import type { Container } from '../container/container.js';
import { copyContext, holdContext, releaseContext, storage } from '../context/context.js';
import { state } from '../context/state.js';
import { dispose } from '../resolve/ending.js';

/** Runs `fn` with `container` as the default one of its call chain, and then disposes it. */
export async function withDefaultContainer<R>(
  container: Container,
  fn: (container: Container) => R,
): Promise<Awaited<R>> {
  let causedBy: ErrorOptions | undefined;
  holdContext();
  const context = { ...copyContext(), container, ambient: undefined };
  // Without async context, the container is lost at the first `await` unless it is the global
  // default.
  const outer = state.defaultContainer;
  if (storage.syncOnly) state.defaultContainer = container;
  try {
    return await storage.run(context, async () => fn(container));
  } catch (cause) {
    causedBy = { cause };
    throw cause;
  } finally {
    if (storage.syncOnly) state.defaultContainer = outer;
    const disposal = storage.run(context, dispose, container.registry, undefined, causedBy);
    await disposal.finally(releaseContext);
  }
}
