import type { Modifier } from '../keys/deps.js';
import type { Key } from '../keys/key.js';
import { sharedDependent } from '../providers/read-deps.js';
import { createDefinition } from '../providers/definition.js';
import type { Registry } from '../registry/registry.js';
import type { Frame, Origin } from '../resolve/frame.js';

function dependentOf({ frame, key }: Origin): Key | undefined {
  if (!key) return undefined;
  let own = frame!;
  while (!own.binding.key) own = own.parent!;
  if (own.binding.definition.lifetime !== 'transient') throw sharedDependent(key);
  // Lists, decorators and aliases only pass the value on, so the dependent is further up.
  for (let each: Frame | undefined = own; each; each = each.parent) {
    const { resolution, parent } = each;
    if (resolution.isLazy && parent?.resolution !== resolution) return resolution.from;
    const above = parent?.binding.definition;
    const passesOn =
      !above?.key ||
      above.kind === 'alias' ||
      above.kind === 'list' ||
      (above.wraps && parent!.binding.deps[0] === each.binding);
    if (!passesOn) return above.key;
    if (!parent) return resolution.from;
  }
  return undefined;
}

/**
 * In the `deps` of a transient provider, injects the key that asked for it, or `undefined` for a
 * direct call.
 *
 * @example
 * container.register(LOG, { deps: [dependent], useFactory: (key) => log.child({ name: key?.name }) });
 */
export const dependent = {
  needsTransient: true,
  bindIn: (registry: Registry) =>
    registry.createBinding(createDefinition(undefined, 'builtIn', dependentOf)),
} as unknown as Modifier<Key | undefined>;
