import { state } from '../context/state.js';
import { isKey, isToken, requireKey, type Key } from '../keys/key.js';
import { factoryOf, qualifierOf, type Token } from '../keys/token.js';
import { disposeQuietly } from '../lifecycle/dispose.js';
import { withInner } from '../lifecycle/owner.js';
import { markOf } from '../providers/marks.js';
import { normalize } from '../providers/normalize.js';
import { providerOf } from '../providers/provides.js';
import { linksIn } from '../providers/read-deps.js';
import {
  identity,
  isPlanner,
  recipe,
  type Link,
  type Planner,
  type Recipe,
} from '../providers/recipe.js';
import { evict, markRemoved, Removal } from './evict.js';
import { addRecent, type Decorator, type Plan, type Registry } from './registry.js';

/** A dependency on one plan, whatever its key has come to mean. */
interface Fixed extends Planner {
  readonly plan: Plan;
}

function fixed(plan: Plan): Fixed {
  return { plan, planIn: (registry: Registry) => registry.adopt(plan) };
}

/** The providers of a `multi` key, if `plan` is their list. */
export function membersOf(plan: Plan | undefined): Plan[] | undefined {
  if (plan?.recipe.kind !== 'list') return undefined;
  return (plan.recipe.deps as Fixed[]).map((member) => member.plan);
}

function listOf(registry: Registry, { key, role }: Recipe, members: readonly Plan[]): Plan {
  return registry.plan({ ...recipe(key, 'list', identity, members.map(fixed)), role });
}

/** The plan of a key whose newest provider is `newest`. A list goes on from the `inherited` one. */
function gathered(newest: Plan, inherited?: Plan): Plan {
  if (!newest.recipe.multi) return newest;
  const members = [newest];
  for (let last = newest; last.recipe.multi === 'append' && last.previous?.recipe.multi;) {
    members.push((last = last.previous));
  }
  const before = members.at(-1)!.recipe.multi === 'append' ? membersOf(inherited) : undefined;
  return listOf(newest.registry, newest.recipe, [...(before ?? []), ...members.reverse()]);
}

function impliedRecipe(root: Registry, key: Key): Recipe | undefined {
  const type = providerOf(key);
  if (type) {
    (root.provided ??= new Map()).set(key, type);
    // The token and the class give one instance, unless the token has a lifetime of its own.
    const { lifetime, scope } = markOf(type)!;
    const same =
      !isToken(key) || !key.lifetime || (key.lifetime === lifetime && key.scope === scope);
    return normalize(key, { [same ? 'useExisting' : 'useClass']: type });
  }
  if (markOf(key)?.injectable) return normalize(key, {});
  const useFactory = factoryOf(key);
  if (useFactory) return normalize(key, { useFactory });
  return root.settings.builtIn(key) ?? root.settings.fallback?.(key);
}

/** The plan of a key that nobody has registered. */
function implied(root: Registry, key: Key): Plan | undefined {
  let plan = root.implied?.get(key);
  const source = plan || !isKey(key) ? undefined : impliedRecipe(root, key);
  if (source) {
    source.role = 'default';
    (root.implied ??= new WeakMap()).set(key, (plan = root.plan(source)));
  }
  return plan;
}

function wrap(registry: Registry, inner: Plan, decorator: Decorator): Plan {
  const members = membersOf(inner)?.map((plan) => wrap(registry, registry.adopt(plan), decorator));
  if (members) return listOf(registry, inner.recipe, members);
  let outer = decorator.wrappers.get(inner);
  if (!outer) {
    const { lifetime, scope, eager, role } = inner.recipe;
    const deps = (): Link[] => [fixed(inner), ...linksIn(decorator.recipe)];
    outer = registry.plan({ ...decorator.recipe, deps, lifetime, scope, eager, role });
    decorator.wrappers.set(inner, outer);
  }
  return outer;
}

/** Works out what `key` means in a registry, from its own, inherited and default providers. */
function derive(registry: Registry, key: Key): Plan | undefined {
  const { parent } = registry;
  const inherited = parent && find(parent, key);
  const isFirm = inherited && inherited.recipe.role !== 'default';
  const own = registry.providers.get(key) ?? (isFirm ? undefined : registry.defaults?.get(key));
  let plan = own && gathered(own, isFirm ? inherited : undefined);
  plan ??= parent ? inherited && registry.adopt(inherited) : implied(registry, key);
  for (const decorator of registry.decorators?.get(key) ?? [])
    plan &&= wrap(registry, plan, decorator);
  return plan;
}

/** `registry`, and the children that it knows because they hold something. Parents come first. */
export function withChildren(registry: Registry): Registry[] {
  return [...withInner(registry)].filter((owner): owner is Registry => 'providers' in owner);
}

/** Catches up with changes: to its own providers, to an ancestor's, or to marked classes. */
function refresh(registry: Registry): void {
  const { parent, root, provided } = registry;
  if (parent && parent.checkedAt !== parent.version()) refresh(parent);
  registry.checkedAt = registry.version();
  registry.derived = undefined;
  registry.clearRecent();
  // A module that is loaded again brings a new class to provide the same key.
  for (const [key, type] of provided ?? []) {
    if (providerOf(key) === type) continue;
    provided!.delete(key);
    for (const old of [key, type]) {
      const plan = root.implied!.get(old);
      if (root.implied!.delete(old)) markRemoved(root, plan!);
    }
  }
  // That, or a removal that passed this child by because it had nothing to dispose.
  if (registry.evictedAt >= root.removedAt) return;
  const removal = new Removal();
  for (const each of withChildren(registry)) evict(each, removal);
  void Promise.resolve(removal).then(disposeQuietly);
}

/** The plan of a key's provider, or of its list of `multi` providers. */
export function find(registry: Registry, key: Key): Plan | undefined {
  if (registry.checkedAt !== registry.version()) refresh(registry);
  let plan = registry.parent || registry.decorators ? undefined : registry.providers.get(key);
  if (plan && !plan.recipe.multi) return plan;
  plan = registry.derived?.get(key);
  if (!plan && (plan = derive(registry, key))) (registry.derived ??= new WeakMap()).set(key, plan);
  return plan;
}

/**
 * The plan that `get(key)` follows. For a key with no provider it is a plan that fails, which
 * still has its place in the graph, since an override may fill it.
 */
export function lookup(registry: Registry, key: Key): Plan {
  const plan = find(registry, key);
  if (plan && plan.recipe.kind !== 'list') return plan;
  requireKey(key);
  return registry.plan({ ...recipe(key, 'missing'), role: plan && 'misread' });
}

/** The plan of `key`, if it has been asked for lately. `key` may be anything that a JavaScript caller passes. */
export function recentPlan({ recent, recentMarks }: Registry, key: Key): Plan | undefined {
  if (typeof key !== 'object' || key === null) return undefined;
  const plan = recent[(key as Token<unknown>).tokenId & (recent.length - 1)]!;
  return plan.key === key && recentMarks === state.markCount ? plan : undefined;
}

/** Like `lookup`, for a key that may be asked for over and over. */
export function lookupOften(registry: Registry, key: Key): Plan {
  const plan = lookup(registry, key);
  // A qualified token that is not registered must stay free to be collected.
  if (plan.recipe.role !== 'default' || !qualifierOf(key)) addRecent(registry, plan);
  return plan;
}

/** The plan of an array: a `multi` key's members, another key's one value, or nothing. */
export function lookupAll(registry: Registry, key: Key): Plan {
  requireKey(key);
  const plan = find(registry, key);
  if (plan?.recipe.kind === 'list') return plan;
  const isAbsent = !plan || plan.recipe.kind === 'mock';
  return registry.plan(
    isAbsent ? recipe(key, 'list', identity) : recipe(undefined, 'group', identity, [key]),
  );
}

export function optionalRecipe(link: Link): Recipe {
  return recipe(undefined, 'optional', identity, [link]);
}

export function planOf(link: Link, registry: Registry): Plan {
  return isPlanner(link) ? (link.planIn(registry) as Plan) : lookup(registry, link);
}

/** The plan of each key that is registered, given or decorated. A plan may repeat. */
export function declaredPlans(registry: Registry): Plan[] {
  const keys = [...registry.keys(), ...(registry.decorators?.keys() ?? [])];
  return keys.map((key) => find(registry, key) ?? lookup(registry, key));
}
