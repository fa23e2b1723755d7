// The providers of one key form a list, linked by `previous` and `next`, whose head is in force. The
// others are earlier members of a `multi` key, or return when a module is uninstalled.
import type { ProviderDefinition } from '../providers/definition.js';
import { addTo, forgetSingleton, type Binding, type Decorator, type Registry } from './registry.js';

/** Remembers a provider or a decorator that a module has registered, for `uninstall`. */
function track(registry: Registry, added: Binding | Decorator): void {
  const { module } = added.definition;
  if (module) addTo((registry.byModule ??= new WeakMap()), module, added);
}

/** Creates the binding of a provider. A value gets its owner now, before a factory can return it. */
export function bindProvider(
  registry: Registry,
  definition: ProviderDefinition,
  previous: Binding | undefined,
): Binding {
  if (definition.kind === 'value') registry.ownership.add(definition.make!());
  const binding = registry.createBinding(definition);
  binding.previous = previous;
  if (previous) previous.next = binding;
  track(registry, binding);
  return binding;
}

export function addDecorator(registry: Registry, decorator: Decorator): void {
  const key = decorator.definition.key!;
  const decorators = (registry.decorators ??= new Map());
  decorators.set(key, [...(decorators.get(key) ?? []), decorator]);
  track(registry, decorator);
}

/** Returns `head` and the providers behind it, newest first. */
export function providersFrom(head: Binding | undefined): Binding[] {
  const bindings: Binding[] = [];
  for (let each = head; each; each = each.previous) bindings.push(each);
  return bindings;
}

/** Lets go of a whole list of providers that has been replaced or unregistered, and returns them. */
export function dropProviders(head: Binding | undefined): Binding[] {
  const dropped = providersFrom(head);
  for (const binding of dropped) {
    const { registry, definition } = binding;
    registry.byModule?.get(definition.module!)?.delete(binding);
    if (definition.kind === 'value') forgetSingleton(binding);
    if (definition.lifetime === 'scoped') registry.renewLayout();
  }
  return dropped;
}

/** Takes one provider out of its list. Returns the provider that comes into force, if one does. */
function unlink(binding: Binding): Binding | undefined {
  const { key, registry, definition, previous, next } = binding;
  const table = definition.role === 'default' ? registry.defaults! : registry.providers;
  binding.previous = binding.next = undefined;
  if (previous) previous.next = next;
  if (next) next.previous = previous;
  if (table.get(key!) !== binding) return undefined;
  if (previous) table.set(key!, previous);
  else table.delete(key!);
  return previous;
}

function removeDecorator({ decorators }: Registry, decorator: Decorator): undefined {
  const key = decorator.definition.key!;
  const kept = decorators!.get(key)?.filter((each) => each !== decorator);
  if (kept?.length) decorators!.set(key, kept);
  else decorators!.delete(key);
}

/** Removes what `modules` have registered. Returns the providers that come into force in its place. */
export function removeAllOf(registry: Registry, modules: readonly object[]): Binding[] {
  const successors = new Set<Binding | undefined>();
  for (const module of modules) {
    for (const added of registry.byModule?.get(module) ?? []) {
      if ('wrappers' in added || added.definition.lifetime === 'scoped') registry.renewLayout();
      successors.delete(added as Binding);
      successors.add('wrappers' in added ? removeDecorator(registry, added) : unlink(added));
    }
    registry.byModule?.delete(module);
  }
  registry.changed();
  return [...successors].filter((each) => !!each);
}
