import { isPromise } from '../context/promises.js';
import { invalid } from '../errors/errors.js';
import { markRemoved } from './evict.js';
import type { Installation, Registry } from './registry.js';
import { removeWhere } from './unregister.js';

type Module = Installation['module'];

/** Takes out `module`, and the modules that were installed only for its sake. Gives them all. */
function takeOut(registry: Registry, module: Module): Set<object> {
  const modules = registry.modules!;
  const gone = new Set(modules.keys());
  modules.delete(module);
  const wanted = new Set<object | undefined>([undefined]);
  for (const installer of wanted) {
    for (const [each, { installers }] of modules) {
      if (installers.has(installer) && gone.delete(each)) wanted.add(each);
    }
  }
  for (const each of gone) {
    modules.delete(each);
    for (const { installers } of modules.values()) installers.delete(each);
  }
  removeWhere(registry, (definition) => gone.has(definition.module!));
  return gone;
}

export function install(
  registry: Registry,
  module: Module,
  setup: () => unknown,
  replace: boolean,
): void {
  const modules = (registry.modules ??= new Map());
  const outer = registry.installing;
  if (modules.has(module)) return void modules.get(module)!.installers.add(outer?.module);
  const replaced = replace ? new Set<never>() : outer?.replaced;
  registry.installing = { module, installers: new Set([outer?.module]), replaced };
  modules.set(module, registry.installing);
  try {
    if (isPromise(setup())) {
      throw invalid(
        'INVALID_PROVIDER',
        `The module ${module.name} is async.`,
        'Register at once, and move the waiting into an async factory.',
      );
    }
  } catch (error) {
    takeOut(registry, module);
    throw error;
  } finally {
    registry.installing = outer;
  }
}

export function uninstall(registry: Registry, module: Module): void {
  if (!registry.modules?.has(module)) return;
  for (const each of takeOut(registry, module)) markRemoved(registry, each);
}
