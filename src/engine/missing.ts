import { requireKey, type Key } from '../keys/key.js';
import { NO_DEPS, recipe, type Read, type Recipe } from '../providers/recipe.js';
import { missing } from './faults.js';
import { fail } from './frame.js';

const readMissing: Read = (plan, _scope, parent) => {
  throw fail(missing(plan), plan, parent);
};

/** A key with no provider still has its place in the graph, since an override may fill it. */
export function missingRecipe(key: Key): Recipe {
  requireKey(key);
  return recipe(key, 'missing', undefined, NO_DEPS, readMissing);
}
