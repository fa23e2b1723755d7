import { isPromise } from '../../context/promises.js';
import { invalid } from '../../errors/errors.js';
import { requireOptions, wrongArgument } from '../../errors/options.js';
import type { Key } from '../../keys/key.js';
import type { Module } from '../../providers/module.js';
import { requireOpen } from '../resolve/request.js';
import type { Registry } from './registry.js';

/** The module that is being installed. */
export interface Installation {
  /** With `replace`: the keys that it has registered so far. Each replaces only once. */
  readonly replaced: Set<Key> | undefined;
  /** Takes back its changes, should it throw. */
  readonly undo: (() => void)[];
}

export function install(
  registry: Registry,
  module: Module,
  options: { readonly replace?: boolean | undefined } | undefined,
): void {
  if (typeof module?.setup !== 'function') {
    throw wrongArgument('The module', module, 'the result of defineModule(name, setup)');
  }
  requireOptions('install', options, ['replace']);
  requireOpen(registry);
  const installed = (registry.installed ??= new Set());
  if (installed.has(module)) return;
  const outer = registry.installation;
  const undo = outer?.undo ?? [];
  const before = undo.length;
  installed.add(module);
  undo.push(() => installed.delete(module));
  registry.installation = { undo, replaced: options?.replace ? new Set() : outer?.replaced };
  try {
    if (isPromise(module.setup(registry.front))) {
      throw invalid(
        'INVALID_PROVIDER',
        `The module ${module.name} is async.`,
        'Register at once, and move the waiting into an async factory.',
      );
    }
  } catch (error) {
    while (undo.length > before) undo.pop()!();
    registry.changed();
    throw error;
  } finally {
    registry.installation = outer;
  }
}
