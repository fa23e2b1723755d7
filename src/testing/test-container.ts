import { Container } from '../container/container.js';
import { copyContext, holdContext, releaseContext, storage } from '../context/ambient.js';
import { state } from '../context/state.js';
import { fixed, listRecipe, membersOf, type ListRecipe } from '../engine/registry/derive.js';
import type { Plan } from '../engine/registry/plan.js';
import { PlanTable } from '../engine/registry/plan-table.js';
import { planProvider } from '../engine/registry/register.js';
import type { Registry } from '../engine/registry/registry.js';
import { requireOpen } from '../engine/resolve/request.js';
import { requireFunction, requireOptions, wrongArgument } from '../errors/options.js';
import { requireContainer } from '../injection/default-container.js';
import type { Key } from '../keys/key.js';
import { dispose } from '../lifecycle/dispose.js';
import type { Module } from '../providers/module.js';
import { NO_DEPS, recipe, type Recipe } from '../providers/recipe.js';
import { mockService } from './mocks.js';

/** What a test container starts with. */
export interface TestContainerOptions {
  /** A container whose providers are copied, its ancestors' too. None of its instances are. */
  readonly from?: Container | undefined;
  /** Installed in order, with `replace`. */
  readonly modules?: readonly Module[] | undefined;
  /** Fills each key that has no provider with a `mockService`. */
  readonly autoMock?: boolean | undefined;
}

function mockRecipe(key: Key): Recipe {
  const mock = mockService(key as Key<object>);
  return recipe(key, 'mock', undefined, NO_DEPS, () => mock);
}

function copyPlan(plan: Plan, into: Registry, inherited: Plan | undefined): Plan {
  const members = membersOf(plan);
  if (!members) return planProvider(into, plan.recipe);
  const { standsAlone, isDefault } = plan.recipe as ListRecipe;
  const before = (!standsAlone && membersOf(inherited)) || [];
  const own = members.map((member) => fixed(planProvider(into, member.plan.recipe)));
  return into.plan(Object.assign(listRecipe(plan.key!, [...before, ...own]), { isDefault }));
}

/** Flattens `from` and its ancestors into one container, so that a test can replace any of it. */
function copyProviders(from: Registry, into: Registry): void {
  if (from.parent) copyProviders(from.parent, into);
  const copy = (plan: Plan, table: PlanTable): void => {
    const key = plan.key!;
    const inherited = into.registered.get(key) && into.find(key);
    const isDefault = table !== into.registered;
    table.set(copyPlan(plan, into, isDefault ? undefined : inherited));
    // An ancestor's decorators wrap only the ancestor's providers.
    if (!isDefault || !inherited) into.decorators?.delete(key);
    into.changed();
  };
  for (const plan of from.defaults?.values() ?? []) copy(plan, (into.defaults ??= new PlanTable()));
  for (const plan of from.registered.values()) copy(plan, into.registered);
  for (const [key, decorators] of from.decorators ?? []) {
    const all = (into.decorators ??= new Map());
    all.set(key, [...(all.get(key) ?? []), ...decorators]);
  }
  into.changed();
  for (const module of from.installed ?? []) (into.installed ??= new Set()).add(module);
}

/** A fresh container for one test. */
export function createTestContainer(options?: TestContainerOptions): Container {
  requireOptions('createTestContainer', options, ['from', 'modules', 'autoMock']);
  const { from, modules = [], autoMock } = options ?? {};
  if (!Array.isArray(modules)) throw wrongArgument('modules', modules, 'an array of modules');
  if (autoMock !== undefined && typeof autoMock !== 'boolean')
    throw wrongArgument('autoMock', autoMock, 'true or false');
  const container = new Container();
  const { registry } = container;
  if (from !== undefined) {
    requireContainer('from', from);
    requireOpen(from.registry);
    Object.assign(registry.settings, from.registry.settings);
    copyProviders(from.registry, registry);
  }
  if (autoMock !== undefined) registry.settings.fallback = autoMock ? mockRecipe : undefined;
  for (const module of modules) container.install(module, { replace: true });
  return container;
}

/** Runs `fn` with a test container as the default one of its call chain, then disposes it. */
export async function withTestContainer<R>(
  fn: (container: Container) => R,
  options?: TestContainerOptions,
): Promise<Awaited<R>> {
  requireFunction('The first argument of withTestContainer', fn);
  const container = createTestContainer(options);
  let causedBy: ErrorOptions | undefined;
  holdContext();
  const context = { ...copyContext(), container, ambient: undefined };
  // Without async context, only the process-wide default outlasts an `await`.
  const outer = state.defaultContainer;
  if (storage.syncOnly) state.defaultContainer = container;
  try {
    return await storage.run(context, fn, container);
  } catch (cause) {
    causedBy = { cause };
    throw cause;
  } finally {
    if (storage.syncOnly) state.defaultContainer = outer;
    const disposal = storage.run(context, dispose, container.registry, undefined, causedBy);
    await disposal.finally(releaseContext);
  }
}
