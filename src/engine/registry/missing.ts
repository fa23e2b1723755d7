import { requireKey, type Key } from '../../keys/key.js';
import { NO_DEPS, recipe, type Read, type Recipe } from '../../providers/recipe.js';
import { fail } from '../resolve/chain.js';
import { missing } from '../resolve/faults.js';

const readMissing: Read = (plan, _scope, parent) => {
  throw fail(missing(plan), plan, parent);
};

/** A key with no provider still has its place in the graph, since an override may fill it. */
export function missingRecipe(key: Key): Recipe {
  requireKey(key);
  return recipe(key, 'missing', undefined, NO_DEPS, readMissing);
}
