import type { Container } from '../container/container.js';
import { requireFunction, wrongArgument } from '../errors/options.js';

/** A named set of registrations, for `container.install`. */
export interface Module {
  readonly name: string;
  readonly setup: (container: Container) => void;
}

/** Groups registrations, so that a container installs them together and once. */
export function defineModule(name: string, setup: (container: Container) => void): Module {
  if (typeof name !== 'string') throw wrongArgument('A module name', name, 'a string');
  requireFunction(`The setup of the module ${name}`, setup);
  return { name, setup };
}
