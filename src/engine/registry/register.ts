import { invalid } from '../../errors/errors.js';
import { requireFunction } from '../../errors/options.js';
import { nameOf } from '../../errors/wording.js';
import { requireKey, type Key } from '../../keys/key.js';
import { claim } from '../../lifecycle/claims.js';
import { optionDisposer } from '../../lifecycle/disposer.js';
import { share } from '../../lifecycle/holdings.js';
import { createInstance } from '../../lifecycle/owner.js';
import { normalize, optionsOf } from '../../providers/normalize.js';
import { readDeps } from '../../providers/read-deps.js';
import type { Make, Recipe } from '../../providers/recipe.js';
import { requireOpen } from '../resolve/request.js';
import { forget } from '../resolve/store.js';
import { readSupplied } from '../resolve/supplied.js';
import { fixed, listRecipe, membersOf, type Fixed } from './derive.js';
import type { Installation } from './install.js';
import type { Plan } from './plan.js';
import { PlanTable } from './plan-table.js';
import type { Registry } from './registry.js';

/** Whether `plan`, a member of it or the plan it wraps is a singleton that `registry` has built. */
function isBuilt(registry: Registry, plan: Plan): boolean {
  const { lifetime, kind, wraps } = plan.recipe;
  if (plan.registry !== registry || kind === 'value') return false;
  if (plan.built || (lifetime === 'singleton' && plan.active > 0)) return true;
  const parts = wraps ? plan.deps.slice(0, 1) : membersOf(plan)?.map((member) => member.plan);
  return !!parts?.some((part) => isBuilt(registry, part));
}

function requireUnbuilt(registry: Registry, key: Key, action: string): void {
  const plan = registry.find(key);
  if (plan && isBuilt(registry, plan)) {
    throw invalid(
      'DUPLICATE_PROVIDER',
      `Cannot ${action} ${nameOf(key)}: its singleton is already built.`,
      'Do so before its first use, or use container.override(key, value).',
      key,
    );
  }
}

function put(table: PlanTable, plan: Plan, installation: Installation | undefined): void {
  installation?.undo.push(undoOf(table, table.get(plan.key!)));
  table.set(plan);
}

function undoOf(table: PlanTable, before: Plan | undefined): () => void {
  return () => (before ? table.set(before) : table.pop());
}

function append(members: Fixed[], plan: Plan, installation: Installation | undefined): void {
  members.push(fixed(plan));
  installation?.undo.push(() => members.pop());
}

/** The value exists already, so it is disposed whether or not anything asks for it. */
function ownValue(plan: Plan): void {
  const { recipe, registry } = plan;
  const disposer = optionDisposer(recipe, recipe.make!());
  const instance = createInstance(plan, disposer, registry, () => forget(plan));
  share(instance, registry);
}

function duplicate(existing: Plan): Error {
  return invalid(
    'DUPLICATE_PROVIDER',
    `${nameOf(existing.key!)} is already registered${membersOf(existing) ? ' as multi' : ''}.`,
    'Pass replace: true to replace it, or multi: true on each provider to keep them all.',
    existing.key,
  );
}

/** Makes the plan of a provider. A value is claimed now, before any factory can pass it on. */
export function planProvider(registry: Registry, source: Recipe): Plan {
  if (source.kind === 'value') claim(registry, source.make!());
  else if (source.kind === 'supplied') source.read = readSupplied;
  return registry.plan(source);
}

export function register(
  registry: Registry,
  key: Key,
  provider: unknown,
  isDefault: boolean,
): void {
  const { installation } = registry;
  requireOpen(registry);
  requireKey(key);
  const options = optionsOf(key, provider);
  const source = normalize(key, options);
  source.isDefault = isDefault;
  const plans = isDefault ? (registry.defaults ??= new PlanTable()) : registry.registered;
  const replaced = isDefault ? undefined : installation?.replaced;
  const replace = options.replace || (!!replaced && !replaced.has(key));
  const existing: Plan | undefined = plans.get(key);
  const members = options.multi && !replace ? membersOf(existing) : undefined;

  if (existing && !replace && !members) {
    if (isDefault) return;
    throw duplicate(existing);
  }
  const mayBeBuilt = existing ?? registry.defaults ?? registry.implied ?? registry.decorators;
  if (mayBeBuilt && !members && (!isDefault || registry.find(key)?.recipe.isDefault)) {
    requireUnbuilt(registry, key, 'replace');
  }

  const plan = planProvider(registry, source);
  if (members) {
    append(members, plan, installation);
  } else if (options.multi) {
    const list = Object.assign(listRecipe(key, [fixed(plan)], replace), { isDefault });
    put(plans, registry.plan(list), installation);
  } else {
    put(plans, plan, installation);
  }
  registry.changed();
  replaced?.add(key);
  if (source.kind === 'value' && source.dispose) ownValue(plan);
}

export function decorate(registry: Registry, key: Key, make: Make, deps: unknown): void {
  requireOpen(registry);
  requireKey(key);
  requireFunction(`The decorator of ${nameOf(key)}`, make);
  const links = readDeps(deps ?? [], key, { name: make.name, length: make.length - 1 });
  requireUnbuilt(registry, key, 'decorate');
  const decorators = (registry.decorators ??= new Map());
  const decorator = { make, deps: links, wrappers: new WeakMap() };
  const before = decorators.get(key);
  registry.installation?.undo.push(() =>
    before ? decorators.set(key, before) : decorators.delete(key),
  );
  decorators.set(key, [...(before ?? []), decorator]);
  registry.changed();
}
