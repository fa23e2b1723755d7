export { Container } from './container/container.js';
export type { ContainerOptions } from './container/options.js';
export type { Resolver } from './keys/resolver.js';
export type { Scope } from './container/scope.js';
export type { ContainerEvent } from './engine/resolve/events.js';
export type { Override } from './engine/overrides/override.js';
export {
  CircularDependencyError,
  DIError,
  LifecycleError,
  ResolutionError,
  ValidationError,
  type ErrorCode,
  type Problem,
} from './errors/errors.js';
export { byName } from './injection/by-name.js';
export {
  controller,
  injectable,
  isInjectable,
  scoped,
  service,
  singleton,
  transient,
} from './injection/injectable.js';
export { Inject } from './injection/inject-member.js';
export { getDefaultContainer, setDefaultContainer } from './injection/default-container.js';
export { inject } from './injection/inject.js';
export { lazyProxy } from './injection/lazy-proxy.js';
export { all, lazy, optional } from './injection/modifiers.js';
export type { ByName, Modifier } from './keys/deps.js';
export type { Key } from './keys/key.js';
export type { Lifetime } from './keys/lifetime.js';
export { Token } from './keys/token.js';
export type { Outcome } from './lifecycle/owner.js';
export { defineModule, type Module } from './providers/module.js';
