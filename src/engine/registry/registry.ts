import type { Container } from '../../container/container.js';
import { FactoryResolver } from '../../container/resolver.js';
import { interrupt, state } from '../../context/state.js';
import type { Key } from '../../keys/key.js';
import { Owner } from '../../lifecycle/owner.js';
import type { Module } from '../../providers/module.js';
import { NO_DEPS, recipe, type Recipe } from '../../providers/recipe.js';
import { endOverridesOf } from '../overrides/override.js';
import type { Listener } from '../resolve/events.js';
import type { Variants } from '../resolve/scope-state.js';
import { forget } from '../resolve/store.js';
import type { Journal } from '../startup/journal.js';
import { derive, type Decorator } from './derive.js';
import type { Installation } from './install.js';
import { missingRecipe } from './missing.js';
import { createPlan, type Plan } from './plan.js';
import { PlanTable } from './plan-table.js';
import { clearReady } from './ready.js';

export interface Settings {
  /** Scope names, from outer to inner. */
  readonly scopes: readonly string[];
  readonly jit: boolean;
  /** Gives a provider to a key that has none. */
  fallback: ((key: Key) => Recipe) | undefined;
}

const RESOLVER_RECIPE = recipe(
  undefined,
  'resolver',
  undefined,
  NO_DEPS,
  (plan, scope, parent) => new FactoryResolver(plan.registry, scope, parent),
);

/** The inside of a {@link Container}: its providers, and the way from a key to its plan. */
export class Registry extends Owner {
  declare readonly parent: Registry | undefined;
  declare readonly root: Registry;
  declare readonly front: Container;
  declare readonly settings: Settings;
  declare registered: PlanTable;
  /** Providers from `given`. */
  declare defaults: PlanTable | undefined;
  declare decorators: Map<Key, readonly Decorator[]> | undefined;
  declare installed: Set<Module> | undefined;
  declare installation: Installation | undefined;
  /** On a root: the plans of keys that nobody registered, from class marks and the fallback. */
  declare implied: WeakMap<Key, Plan> | undefined;
  /** A child's own plans for its ancestors' recipes. They keep their slots for good. */
  declare adopted: WeakMap<Plan, Plan> | undefined;
  /** What `derive` has found, good until the stamp changes. */
  declare derived: PlanTable | undefined;
  declare derivedAt: number;
  /** Grows with each change to its providers. */
  declare version: number;
  declare slotCount: number;
  declare resolver: Plan | undefined;
  declare variants: Variants | undefined;
  declare listeners: Set<Listener> | undefined;
  /** On a root: the objects that it has claimed and could not stamp. */
  declare claimed: WeakSet<object> | undefined;
  /** On a root: the calls of `start()` under way. */
  declare journals: Set<Journal> | undefined;
  /** On a root: whether disposal has more to heed than the order of building. */
  declare hasLazyEdges: boolean;

  constructor(front: Container, settings: Settings, parent?: Registry) {
    super(parent);
    this.root = parent?.root ?? this;
    this.front = front;
    this.settings = settings;
    this.registered = new PlanTable();
    this.defaults = this.decorators = this.implied = this.adopted = this.derived = undefined;
    this.installed = this.installation = undefined;
    this.derivedAt = this.version = this.slotCount = 0;
    this.resolver = this.variants = this.listeners = this.claimed = this.journals = undefined;
    this.hasLazyEdges = false;
  }

  label(): string {
    return 'container';
  }

  /** Changes whenever a key here may have come to mean something else. */
  stamp(): number {
    return this.version + (this.parent ? this.parent.stamp() : state.markCount);
  }

  /** Call after any change to its providers. */
  changed(): void {
    this.version++;
    this.unready();
    interrupt();
  }

  override unready(): void {
    clearReady(this.front);
  }

  /** The plan of a key's provider, or of its list of `multi` providers. */
  find(key: Key): Plan | undefined {
    const isPlain = this.parent === undefined && this.decorators === undefined;
    return (isPlain ? this.registered.get(key) : undefined) ?? this.search(key);
  }

  private search(key: Key): Plan | undefined {
    const stamp = this.stamp();
    if (this.derivedAt !== stamp) this.derived = undefined;
    this.derivedAt = stamp;
    let plan = this.derived?.get(key);
    if (!plan && (plan = derive(this, key))) (this.derived ??= new PlanTable()).set(plan);
    return plan;
  }

  /** The plan that `get(key)` follows. For a key with no provider, it is a plan that fails. */
  lookup(key: Key): Plan {
    const plan = this.find(key);
    return plan !== undefined && (plan.built === true || plan.recipe.kind !== 'list')
      ? plan
      : this.plan(missingRecipe(key));
  }

  plan(source: Recipe): Plan {
    return createPlan(source, this);
  }

  resolverPlan(): Plan {
    return (this.resolver ??= this.plan(RESOLVER_RECIPE));
  }

  /** The plan to follow here for an ancestor's. Only a singleton keeps the ancestor's view. */
  adopt(plan: Plan): Plan {
    const source = plan.source ?? plan;
    if (source.registry === this || source.recipe.lifetime === 'singleton') return source;
    let own = this.adopted?.get(source);
    if (!own) {
      own = createPlan(source.recipe, this, source);
      (this.adopted ??= new WeakMap()).set(source, own);
    }
    return own;
  }

  /** The keys that are registered or given, here or in an ancestor. A key may repeat. */
  keys(): Key[] {
    return (this.parent?.keys() ?? []).concat(this.registered.keys, this.defaults?.keys ?? NO_DEPS);
  }

  /** The plan of each key that is registered, given or decorated. A plan may repeat. */
  declaredPlans(): Plan[] {
    const keys = [...this.keys(), ...(this.decorators?.keys() ?? NO_DEPS)];
    return keys.map((key) => this.find(key) ?? this.lookup(key));
  }

  /** A name that `scopes` does not list, and no name at all, rank with the innermost. */
  rankOf(name: string | undefined): number {
    const { scopes } = this.settings;
    const rank = name === undefined ? -1 : scopes.indexOf(name);
    return rank < 0 ? Math.max(0, scopes.length - 1) : rank;
  }

  release(): void {
    // A child or a scope that outlives this container may still point at its plans.
    for (const plans of [this.registered, this.defaults, this.derived]) {
      for (const plan of plans?.values() ?? NO_DEPS) if (plan.registry === this) forget(plan);
    }
    this.decorators = this.implied = this.adopted = this.variants = undefined;
    this.registered = new PlanTable();
    this.defaults = this.derived = undefined;
    this.changed();
    if (state.layers.length > 0) endOverridesOf(this);
  }
}
