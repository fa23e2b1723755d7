import { requireOptions, wrongArgument } from '../errors/options.js';
import { isConstructor, notAKey, requireKey, type Class } from '../keys/key.js';
import { fromClass } from '../providers/normalize.js';
import { createDefinition } from '../providers/definition.js';
import { find } from './lookup.js';
import { Registry, type Binding } from './registry.js';

/**
 * Returns the binding for one call of `create`. Its overrides become the values of a private child
 * registry, so transients see them, while singletons and scoped instances do not.
 */
export function bindingForCreate(
  registry: Registry,
  type: Class,
  options: { readonly deps?: unknown; readonly overrides?: unknown } | undefined,
): Binding {
  if (!isConstructor(type)) throw notAKey('The class to create', type);
  requireOptions('create', options, ['deps', 'overrides']);
  const source = fromClass(type, type, options?.deps);
  source.role = 'created';
  const overrides = options?.overrides;
  if (overrides === undefined) return registry.createBinding(source);
  if (!Array.isArray(overrides) || !overrides.every(Array.isArray)) {
    throw wrongArgument('overrides', overrides, 'an array of [key, value] pairs');
  }
  const child = new Registry(registry.container, registry.settings, registry);
  for (const [key, value] of overrides) {
    requireKey(key, 'A key in overrides');
    const isMulti = find(registry, key)?.definition.kind === 'list';
    child.providers.set(
      key,
      child.createBinding(createDefinition(key, isMulti ? 'list' : 'builtIn', () => value)),
    );
  }
  return child.createBinding(source);
}
