import { isClass, type Key } from '../keys/key.js';
import type { Resolver } from '../keys/resolver.js';
import { withFields } from './marks.js';
import { linksIn, readDeps } from './read-deps.js';
import { recipe, RESOLVER, type Make, type Recipe } from './recipe.js';

/** The recipe of a function that takes the parameters of `target` that `deps` leaves over. */
export function assistedRecipe(key: Key, target: Make, given: unknown): Recipe {
  const deps = readDeps(given ?? [], key);
  if (!isClass(target)) {
    const bind: Make = (...injected) => target.bind(undefined, ...injected);
    return recipe(key, 'assisted', bind, deps);
  }
  const type = withFields(target);
  const bind =
    (resolver: Resolver, ...injected: unknown[]) =>
    (...rest: unknown[]): unknown => {
      // Through `create`, so that its injected fields come from this container.
      const standIn = function (): object {
        return Reflect.construct(type, [...injected, ...rest]);
      };
      return resolver.create(
        Object.defineProperty(standIn, 'name', { value: target.name }) as never,
      );
    };
  return recipe(key, 'assisted', bind, () => [RESOLVER, ...linksIn({ deps })]);
}
