import { Container } from '../container/container.js';
import { currentContext } from '../context/context.js';
import { state } from '../context/state.js';
import { wrongArgument } from '../errors/options.js';

/** Whether `value` is a container, from this copy of the package or the other. */
export function isContainer(value: unknown): value is Container {
  return !!value && (value as Container).registry?.container === value;
}

export function requireContainer(what: string, value: unknown): void {
  if (!isContainer(value)) {
    throw wrongArgument(what, value, 'a Container');
  }
}

/**
 * Returns the container that `inject` uses outside any construction or scope. It is created on
 * first use.
 */
export function getDefaultContainer(): Container {
  return (currentContext()?.container ?? (state.defaultContainer ??= new Container())) as Container;
}

/** Makes `container` the one that `inject` falls back on. The previous default is not disposed. */
export function setDefaultContainer(container: Container): void {
  requireContainer('The default container', container);
  state.defaultContainer = container;
}
