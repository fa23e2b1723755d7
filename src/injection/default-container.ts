import { Container } from '../container/container.js';
import { currentContext } from '../context/ambient.js';
import { state } from '../context/state.js';
import { wrongArgument } from '../errors/options.js';

export function requireContainer(what: string, value: unknown): void {
  const container = value as Container | undefined;
  if (!container || container.registry?.front !== container) {
    throw wrongArgument(what, value, 'a Container');
  }
}

/** The container that `inject` falls back on. It is made on first use. */
export function getDefaultContainer(): Container {
  return currentContext()?.container ?? (state.defaultContainer ??= new Container());
}

/** Replaces the default container. The previous one is not disposed. */
export function setDefaultContainer(container: Container): void {
  requireContainer('The default container', container);
  state.defaultContainer = container;
}
