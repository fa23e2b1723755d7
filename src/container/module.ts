import { requireFunction, wrongArgument } from '../errors/options.js';
import type { Container, Module } from './container.js';

/**
 * Groups registrations, so that a container installs them together and once.
 *
 * @example
 * const storage = defineModule('storage', (c) => c.register(DB, { useFactory: connect }));
 * container.install(storage);
 */
export function defineModule(name: string, setup: (container: Container) => void): Module {
  if (typeof name !== 'string') throw wrongArgument('A module name', name, 'a string');
  requireFunction(`The setup of the module ${name}`, setup);
  return { name, setup };
}
