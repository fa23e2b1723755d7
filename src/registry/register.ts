import { invalid } from '../errors/errors.js';
import { requireFunction } from '../errors/options.js';
import { nameOf } from '../errors/wording.js';
import { requireKey, type Key } from '../keys/key.js';
import { normalize, optionsOf } from '../providers/normalize.js';
import { readDeps } from '../providers/read-deps.js';
import { createDefinition, type Make, type ProviderDefinition } from '../providers/definition.js';
import { find, membersOf } from './lookup.js';
import { addDecorator, bindProvider, dropProviders } from './providers.js';
import type { Binding, Registry } from './registry.js';

/**
 * Whether `registry` has built the singleton of `binding`, of one of its members, or of what it
 * wraps.
 */
function isBuilt(registry: Registry, binding: Binding): boolean {
  const { lifetime, kind, wraps } = binding.definition;
  if (binding.registry !== registry || kind === 'value') return false;
  if (binding.built || (lifetime === 'singleton' && binding.active > 0)) return true;
  return !!(wraps ? binding.deps.slice(0, 1) : membersOf(binding))?.some((part) =>
    isBuilt(registry, part),
  );
}

function requireUnbuilt(registry: Registry, key: Key, action: string): void {
  const binding = find(registry, key);
  if (binding && isBuilt(registry, binding)) {
    throw invalid(
      'DUPLICATE_PROVIDER',
      `Cannot ${action} ${nameOf(key)}: its singleton is already built.`,
      'Do so before its first use, or use container.override(key, value).',
      key,
    );
  }
}

function duplicate(
  { key, multi, module: first }: ProviderDefinition,
  { module: second }: ProviderDefinition,
): Error {
  const by = first ? ` by the module ${first.name}` : '';
  const again = second ? ` The module ${second.name} registers it again.` : '';
  return invalid(
    'DUPLICATE_PROVIDER',
    `${nameOf(key!)} is already registered${multi ? ' as multi' : ''}${by}.${again}`,
    'Pass replace: true to replace it, or multi: true on each provider to keep them all.',
    key,
  );
}

/** For a default that is in force, the last one that was put behind it. It saves a walk of the list. */
const lastSpares = /* @__PURE__ */ new WeakMap<Binding, Binding>();

/**
 * Queues a default for a key that has one. It takes over if the module of the earlier one is
 * uninstalled.
 */
function addSpareDefault(registry: Registry, newest: Binding, source: ProviderDefinition): void {
  const known = lastSpares.get(newest);
  // It has no `next` if its module has been uninstalled since.
  let oldest = known?.next ? known : newest;
  while (oldest.previous) oldest = oldest.previous;
  if (!oldest.definition.module) return;
  oldest.previous = bindProvider(registry, source, undefined);
  oldest.previous.next = oldest;
  lastSpares.set(newest, oldest.previous);
  if (source.kind === 'value') (registry.spares ??= new WeakSet()).add(oldest.previous);
}

/**
 * Registers a provider, and returns its binding. Returns `undefined` if the key already has a
 * default.
 */
export function register(
  registry: Registry,
  key: Key,
  provider: unknown,
  isDefault: boolean,
): Binding | undefined {
  requireKey(key);
  const options = optionsOf(key, provider);
  const source = normalize(key, options);
  const table = isDefault ? (registry.defaults ??= new Map<Key, Binding>()) : registry.providers;
  const replaced = isDefault ? undefined : registry.installing?.replaced;
  const replaces = options.replace || (!!replaced && !replaced.has(key));
  const existing = table.get(key);
  const appends = options.multi && !replaces && existing?.definition.multi;
  source.role = isDefault ? 'default' : undefined;
  source.module = registry.installing?.module;
  if (options.multi) source.multi = replaces ? 'restart' : 'append';

  if (existing && !replaces && !appends) {
    if (isDefault) return void addSpareDefault(registry, existing, source);
    throw duplicate(existing.definition, source);
  }
  const mayBeBuilt = existing ?? registry.defaults ?? registry.implied ?? registry.decorators;
  if (
    mayBeBuilt &&
    !appends &&
    (!isDefault || find(registry, key)?.definition.role === 'default')
  ) {
    requireUnbuilt(registry, key, 'replace');
  }
  const binding = bindProvider(registry, source, appends || source.module ? existing : undefined);
  if (existing && !binding.previous) dropProviders(existing);
  table.set(key, binding);
  registry.changed();
  replaced?.add(key);
  return binding;
}

export function decorate(registry: Registry, key: Key, make: Make, deps: unknown): void {
  requireKey(key);
  requireFunction(`The decorator of ${nameOf(key)}`, make);
  const dependencies = readDeps(deps ?? [], key, { name: make.name, length: make.length - 1 });
  requireUnbuilt(registry, key, 'decorate');
  const module = registry.installing?.module;
  const source = { ...createDefinition(key, 'factory', make, dependencies), wraps: true, module };
  addDecorator(registry, { definition: source, wrappers: new WeakMap() });
  registry.changed();
}
