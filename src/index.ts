export { Container, type ChildContainer, type Module } from './container/container.js';
export { defineModule } from './container/module.js';
export type { ContainerOptions } from './container/options.js';
export type { Resolver } from './keys/resolver.js';
export type { Scope } from './container/scope.js';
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
export { Inject, type InjectDecorator } from './injection/inject-member.js';
export { getDefaultContainer, setDefaultContainer } from './injection/default-container.js';
export { inject } from './injection/inject.js';
export { dependent } from './injection/dependent.js';
export { keyed } from './injection/keyed.js';
export { lazyProxy } from './injection/lazy-proxy.js';
export { all, lazy, lazyAsync, optional } from './injection/modifiers.js';
export type { Args, ByName, Deps, Modifier } from './keys/deps.js';
export type { Class, Key } from './keys/key.js';
export type { Lifetime } from './keys/lifetime.js';
export { Token } from './keys/token.js';
export type { Outcome } from './lifecycle/owner.js';
export type { Override } from './overrides/handle.js';
export { within } from './providers/within.js';
export type { ContainerEvent } from './resolve/events.js';
export { afterCommit } from './work/after-commit.js';
export { scopePool, type ScopePool } from './work/scope-pool.js';
export { unitOfWork } from './work/unit-of-work.js';
