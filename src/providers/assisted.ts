import { isClass, type Key } from '../keys/key.js';
import type { Resolver } from '../keys/resolver.js';
import { withFields } from './marks.js';
import { dependenciesOf, readDeps } from './read-deps.js';
import { createDefinition, RESOLVER, type Make, type ProviderDefinition } from './definition.js';

/** The definition of a function that takes the parameters of `target` that `deps` leaves over. */
export function assistedDefinition(key: Key, target: Make, given: unknown): ProviderDefinition {
  const deps = readDeps(given ?? [], key);
  if (!isClass(target)) {
    const bind: Make = (...injected) => target.bind(undefined, ...injected);
    return createDefinition(key, 'assisted', bind, deps);
  }
  const type = withFields(target);
  const bind =
    (resolver: Resolver, ...injected: unknown[]) =>
    (...rest: unknown[]): unknown => {
      // The instance is built through `create`, so that its injected fields come from this
      // container.
      const standIn = function (): object {
        return Reflect.construct(type, [...injected, ...rest]);
      };
      return resolver.create(
        Object.defineProperty(standIn, 'name', { value: target.name }) as never,
      );
    };
  return createDefinition(key, 'assisted', bind, () => [RESOLVER, ...dependenciesOf({ deps })]);
}
