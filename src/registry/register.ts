import { invalid } from '../errors/errors.js';
import { requireFunction } from '../errors/options.js';
import { nameOf } from '../errors/wording.js';
import { requireKey, type Key } from '../keys/key.js';
import { normalize, optionsOf } from '../providers/normalize.js';
import { readDeps } from '../providers/read-deps.js';
import { recipe, type Make, type Recipe } from '../providers/recipe.js';
import { find, membersOf } from './lookup.js';
import type { Plan, Registry } from './registry.js';

/** Whether `plan`, a member of it or the plan it wraps is a singleton that `registry` has built. */
function isBuilt(registry: Registry, plan: Plan): boolean {
  const { lifetime, kind, wraps } = plan.recipe;
  if (plan.registry !== registry || kind === 'value') return false;
  if (plan.built || (lifetime === 'singleton' && plan.active > 0)) return true;
  return !!(wraps ? plan.deps.slice(0, 1) : membersOf(plan))?.some((part) =>
    isBuilt(registry, part),
  );
}

function requireUnbuilt(registry: Registry, key: Key, action: string): void {
  const plan = find(registry, key);
  if (plan && isBuilt(registry, plan)) {
    throw invalid(
      'DUPLICATE_PROVIDER',
      `Cannot ${action} ${nameOf(key)}: its singleton is already built.`,
      'Do so before its first use, or use container.override(key, value).',
      key,
    );
  }
}

function duplicate({ key, multi, module: first }: Recipe, { module: second }: Recipe): Error {
  const by = first ? ` by the module ${first.name}` : '';
  const again = second ? ` The module ${second.name} registers it again.` : '';
  return invalid(
    'DUPLICATE_PROVIDER',
    `${nameOf(key!)} is already registered${multi ? ' as multi' : ''}${by}.${again}`,
    'Pass replace: true to replace it, or multi: true on each provider to keep them all.',
    key,
  );
}

/** Makes the plan of a provider. A value is claimed now, before any factory can pass it on. */
export function planProvider(registry: Registry, source: Recipe, previous: Plan | undefined): Plan {
  if (source.kind === 'value') registry.claims.add(source.make!());
  const plan = registry.plan(source);
  plan.previous = previous;
  return plan;
}

/** The first default stays. If a module gave it, a later one takes over once that is uninstalled. */
function addSpareDefault(registry: Registry, newest: Plan, source: Recipe): void {
  let oldest = newest;
  while (oldest.previous) oldest = oldest.previous;
  if (!oldest.recipe.module) return;
  oldest.previous = planProvider(registry, source, undefined);
  if (source.kind === 'value') (registry.spares ??= new WeakSet()).add(oldest.previous);
}

/** Gives the new provider's plan, unless it is a default that another has come before. */
export function register(
  registry: Registry,
  key: Key,
  provider: unknown,
  isDefault: boolean,
): Plan | undefined {
  requireKey(key);
  const options = optionsOf(key, provider);
  const source = normalize(key, options);
  const table = isDefault ? (registry.defaults ??= new Map<Key, Plan>()) : registry.providers;
  const replaced = isDefault ? undefined : registry.installing?.replaced;
  const replaces = options.replace || (!!replaced && !replaced.has(key));
  const existing = table.get(key);
  const appends = options.multi && !replaces && existing?.recipe.multi;
  source.role = isDefault ? 'default' : undefined;
  source.module = registry.installing?.module;
  if (options.multi) source.multi = replaces ? 'restart' : 'append';

  if (existing && !replaces && !appends) {
    if (isDefault) return void addSpareDefault(registry, existing, source);
    throw duplicate(existing.recipe, source);
  }
  const mayBeBuilt = existing ?? registry.defaults ?? registry.implied ?? registry.decorators;
  if (mayBeBuilt && !appends && (!isDefault || find(registry, key)?.recipe.role === 'default')) {
    requireUnbuilt(registry, key, 'replace');
  }
  const plan = planProvider(registry, source, appends || source.module ? existing : undefined);
  table.set(key, plan);
  registry.changed();
  replaced?.add(key);
  return plan;
}

export function decorate(registry: Registry, key: Key, make: Make, deps: unknown): void {
  requireKey(key);
  requireFunction(`The decorator of ${nameOf(key)}`, make);
  const links = readDeps(deps ?? [], key, { name: make.name, length: make.length - 1 });
  requireUnbuilt(registry, key, 'decorate');
  const module = registry.installing?.module;
  const source = { ...recipe(key, 'factory', make, links), wraps: true, module };
  const decorators = (registry.decorators ??= new Map());
  decorators.set(key, [
    ...(decorators.get(key) ?? []),
    { recipe: source, wrappers: new WeakMap() },
  ]);
  registry.changed();
}
