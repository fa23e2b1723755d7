import type { Modifier } from '../keys/deps.js';
import type { Key } from '../keys/key.js';
import { sharedDependent } from '../providers/read-deps.js';
import { recipe } from '../providers/recipe.js';
import type { Registry } from '../registry/registry.js';
import type { Frame, Requester } from '../resolve/frame.js';

function dependentOf({ frame, key }: Requester): Key | undefined {
  if (!key) return undefined;
  let own = frame!;
  while (!own.plan.key) own = own.parent!;
  if (own.plan.recipe.lifetime !== 'transient') throw sharedDependent(key);
  // Lists, decorators and aliases only pass the value on.
  for (let each: Frame | undefined = own; each; each = each.parent) {
    const { call, parent } = each;
    if (call.isLazy && parent?.call !== call) return call.from;
    const above = parent?.plan.recipe;
    const passesOn =
      !above?.key ||
      above.kind === 'alias' ||
      above.kind === 'list' ||
      (above.wraps && parent!.plan.deps[0] === each.plan);
    if (!passesOn) return above.key;
    if (!parent) return call.from;
  }
  return undefined;
}

/** In the `deps` of a transient: the key that is being given its value, or `undefined` at the top. */
export const dependent = {
  needsTransient: true,
  planIn: (registry: Registry) => registry.plan(recipe(undefined, 'builtIn', dependentOf)),
} as unknown as Modifier<Key | undefined>;
