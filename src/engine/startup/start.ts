import { currentContext } from '../../context/ambient.js';
import { noop } from '../../context/promises.js';
import { state } from '../../context/state.js';
import { dispose } from '../../lifecycle/dispose.js';
import { layersAt, variantOf } from '../overrides/layers.js';
import type { Registry } from '../registry/registry.js';
import { runningFrame } from '../resolve/frame.js';
import { requestAsync, requireOpen } from '../resolve/request.js';
import { Journal } from './journal.js';
import { validate } from './validate.js';

async function buildSingletons(registry: Registry, journal: Journal): Promise<void> {
  const origin = { registry, view: undefined };
  const builds: Promise<unknown>[] = [];
  try {
    // Dependencies come first, so no chain is deep, and none waits for another to begin.
    for (const plan of validate(registry)) {
      const { lifetime, eager } = plan.recipe;
      if (lifetime !== 'singleton' || !eager) continue;
      const result = requestAsync(origin, plan, journal);
      if (result instanceof Promise) builds.push(result);
    }
    await Promise.all(builds);
  } catch (error) {
    for (const build of builds) build.catch(noop);
    // Compiled graphs have taken these singletons for built.
    await dispose(journal, undefined, { cause: error }).finally(() => registry.root.changed());
    throw error;
  }
  journal.spare(() => true);
}

/** A second call while one is under way, under the same overrides, shares its result. */
export async function start(registry: Registry): Promise<void> {
  requireOpen(registry);
  const journals = (registry.root.journals ??= new Set());
  const layers = layersAt({ registry, view: undefined }, currentContext(), runningFrame());
  const variant = variantOf(layers);
  for (const each of journals) {
    if (each.origin === registry && each.variant === variant && each.done) return each.done;
  }
  const journal = new Journal(registry, variant);
  journals.add(journal);
  // The journal has to hear of every call, so no singleton may be read by the short way.
  state.busy++;
  return (journal.done = buildSingletons(registry, journal).finally(() => {
    state.busy--;
    journals.delete(journal);
  }));
}
