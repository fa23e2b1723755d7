import { isPromise } from '../context/promises.js';
import { invalid } from '../errors/errors.js';
import { markRemoved } from './evict.js';
import { removeAllOf } from './providers.js';
import type { Binding, Installation, Registry } from './registry.js';

type Module = Installation['module'];

/** Forgets `module`, and the modules that were installed only for its sake. Returns them all. */
function takeOut(registry: Registry, module: Module): object[] {
  const modules = registry.modules!;
  const gone = new Set<object>([module]);
  for (const each of gone) modules.get(each)?.installed.forEach((inner) => gone.add(inner));
  // An inner module stays if anyone else has installed it, and so does all that it has installed.
  const kept = new Set<object>();
  for (const each of gone) {
    for (const installer of modules.get(each)?.installers ?? []) {
      if (!gone.has(installer!) && kept.add(each)) break;
    }
  }
  for (const each of kept) {
    if (each !== module && gone.delete(each))
      modules.get(each)!.installed.forEach((inner) => kept.add(inner));
  }
  for (const each of gone) {
    const { installers = [], installed = [] } = modules.get(each) ?? {};
    for (const installer of installers) modules.get(installer!)?.installed.delete(each);
    for (const inner of installed) modules.get(inner)?.installers.delete(each);
    modules.delete(each);
  }
  return [...gone];
}

/**
 * Marks as stale the singletons that were rebuilt without the `multi` providers of `module` while it
 * was uninstalled. The next lookup evicts them, so that they are built with the whole list again.
 */
function completeLists(registry: Registry, module: Module): void {
  const { listDependents } = registry;
  for (const ref of listDependents?.get(module) ?? []) {
    const dependent = ref.deref();
    if (dependent && (dependent.built || dependent.active > 0))
      markRemoved(dependent.registry, dependent);
  }
  if (listDependents?.delete(module)) registry.changed();
}

export function install(
  registry: Registry,
  module: Module,
  setup: () => unknown,
  replace: boolean,
): void {
  const modules = (registry.modules ??= new Map());
  const outer = registry.installing;
  outer?.installed.add(module);
  if (modules.has(module)) return void modules.get(module)!.installers.add(outer?.module);
  const replaced = replace ? new Set<never>() : outer?.replaced;
  registry.installing = {
    module,
    installers: new Set([outer?.module]),
    installed: new Set(),
    replaced,
  };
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
    removeAllOf(registry, takeOut(registry, module));
    throw error;
  } finally {
    registry.installing = outer;
  }
  completeLists(registry, module);
}

/** Returns the modules that are gone. Default values that take over from theirs join `promoted`. */
export function uninstall(registry: Registry, module: Module, promoted: Binding[]): object[] {
  const gone = registry.modules?.has(module) ? takeOut(registry, module) : [];
  for (const binding of removeAllOf(registry, gone))
    if (registry.spares?.delete(binding)) promoted.push(binding);
  return gone;
}
