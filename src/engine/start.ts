import { dispose } from '../lifecycle/dispose.js';
import { disown, Owner } from '../lifecycle/owner.js';
import { noop } from '../context/promises.js';
import type { Registry } from './registry.js';
import { requestAsync, requireOpen } from './request.js';
import { validate } from './validate.js';

/** A second owner of all that one `start()` builds. */
class Journal extends Owner {
  get label(): string {
    return 'start';
  }

  release(): void {}
}

export async function start(registry: Registry): Promise<void> {
  requireOpen(registry);
  const journal = new Journal(undefined);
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
    await dispose(journal, undefined, { cause: error }).finally(() => registry.root.version++);
    throw error;
  }
  for (const instance of [...(journal.holdings?.instances ?? [])]) {
    journal.holdings!.instances.delete(instance);
    instance.owners.splice(instance.owners.indexOf(journal), 1);
    if (!instance.disposer && instance.owners.length === 1) disown(instance);
  }
}
