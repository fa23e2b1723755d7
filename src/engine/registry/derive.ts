import type { Planner } from '../../keys/deps.js';
import { isKey, isToken, type Key } from '../../keys/key.js';
import { markOf } from '../../providers/marks.js';
import { normalize } from '../../providers/normalize.js';
import { providerOf } from '../../providers/provides.js';
import { linksIn } from '../../providers/read-deps.js';
import { identity, recipe, type Make, type Recipe } from '../../providers/recipe.js';
import type { Plan } from './plan.js';
import type { Registry } from './registry.js';

export interface Decorator {
  readonly make: Make;
  readonly deps: Recipe['deps'];
  /** The wrapper of each plan. It is made once, because it may hold an instance. */
  readonly wrappers: WeakMap<Plan, Plan>;
}

/** A dependency on one plan, whatever its key has come to mean. */
export interface Fixed extends Planner {
  readonly plan: Plan;
}

/** The recipe of a `multi` key. */
export interface ListRecipe extends Recipe {
  deps: Fixed[];
  /** Whether it leaves out the members of ancestors. */
  readonly standsAlone: boolean;
}

export function fixed(plan: Plan): Fixed {
  return { plan, planIn: (registry) => registry.adopt(plan) };
}

export function listRecipe(key: Key, members: Fixed[], standsAlone = false): ListRecipe {
  return { ...recipe(key, 'list', identity), deps: members, standsAlone };
}

export function membersOf(plan: Plan | undefined): Fixed[] | undefined {
  return plan?.recipe.kind === 'list' ? (plan.recipe as ListRecipe).deps : undefined;
}

function impliedRecipe(root: Registry, key: Key): Recipe | undefined {
  const claimant = providerOf(key);
  if (claimant) {
    // The token and the class give one instance, unless the token has a lifetime of its own.
    const { lifetime, scope } = markOf(claimant)!;
    const same =
      !isToken(key) || !key.lifetime || (key.lifetime === lifetime && key.scope === scope);
    return normalize(key, { [same ? 'useExisting' : 'useClass']: claimant });
  }
  return markOf(key)?.injectable ? normalize(key, {}) : root.settings.fallback?.(key);
}

function implied(root: Registry, key: Key): Plan | undefined {
  let plan = root.implied?.get(key);
  const source = plan || !isKey(key) ? undefined : impliedRecipe(root, key);
  if (source) {
    source.isDefault = true;
    plan = root.plan(source);
    (root.implied ??= new WeakMap()).set(key, plan);
  }
  return plan;
}

function wrap(registry: Registry, inner: Plan, decorator: Decorator): Plan {
  const { make, deps, wrappers } = decorator;
  const { key, lifetime, scope, eager, isDefault } = inner.recipe;
  const members = membersOf(inner);
  if (members) {
    const wrapped = members.map(({ plan }) =>
      fixed(wrap(registry, registry.adopt(plan), decorator)),
    );
    return registry.plan({ ...inner.recipe, deps: wrapped });
  }
  let outer = wrappers.get(inner);
  if (!outer) {
    const source = recipe(key, 'factory', make, () => [fixed(inner), ...linksIn({ deps })]);
    outer = registry.plan(
      Object.assign(source, { lifetime, scope, eager, isDefault, wraps: true }),
    );
    wrappers.set(inner, outer);
  }
  return outer;
}

/** Works out what `key` means in a registry, from its own, inherited and default providers. */
export function derive(registry: Registry, key: Key): Plan | undefined {
  const { parent } = registry;
  const inherited = parent?.find(key);
  let plan = registry.registered.get(key);
  if (!plan) {
    if (!inherited || inherited.recipe.isDefault) plan = registry.defaults?.get(key);
    plan ??= parent ? inherited && registry.adopt(inherited) : implied(registry, key);
  } else if (!(plan.recipe as ListRecipe).standsAlone && !inherited?.recipe.isDefault) {
    const own = membersOf(plan);
    const before = membersOf(inherited);
    if (own && before) plan = registry.plan(listRecipe(key, [...before, ...own]));
  }
  for (const decorator of registry.decorators?.get(key) ?? []) {
    plan &&= wrap(registry, plan, decorator);
  }
  return plan;
}
