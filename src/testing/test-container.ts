import { Container, type Module } from '../container/container.js';
import { requireFunction, requireOptions, wrongArgument } from '../errors/options.js';
import { requireContainer } from '../injection/default-container.js';
import type { Key } from '../keys/key.js';
import { createDefinition, type ProviderDefinition } from '../providers/definition.js';
import { find, membersOf } from '../registry/lookup.js';
import { addDecorator, bindProvider, providersFrom } from '../registry/providers.js';
import type { Binding, Registry } from '../registry/registry.js';
import { requireOpen } from '../resolve/resolution.js';
import { withDefaultContainer } from './chained-container.js';
import { mockService } from './mocks.js';

/** The options of `createTestContainer`, `withTestContainer` and `containerFixture`. */
export interface TestContainerOptions {
  /** The providers of this container and of its ancestors are copied. Their instances are not. */
  readonly from?: Container | undefined;
  /** Modules to install, in order. Their providers replace earlier ones. */
  readonly modules?: readonly Module[] | undefined;
  /** Fills each key that has no provider with a `mockService`. */
  readonly autoMock?: boolean | undefined;
}

function mockDefinition(key: Key): ProviderDefinition {
  const mock = mockService(key as Key<object>);
  return createDefinition(key, 'mock', () => mock);
}

/** Returns the definitions of `newest` and of the providers before it, oldest first. */
function definitionsOf(newest: Binding): ProviderDefinition[] {
  return providersFrom(newest)
    .map(({ definition }) => definition)
    .reverse();
}

function chained(into: Registry, definitions: readonly ProviderDefinition[]): Binding {
  return definitions.reduce<Binding | undefined>(
    (previous, each) => bindProvider(into, each, previous),
    undefined,
  )!;
}

/** Flattens `from` and its ancestors into one container, so that a test can replace any of it. */
function copyProviders(from: Registry, into: Registry): void {
  if (from.parent) copyProviders(from.parent, into);
  const decorators = (into.decorators ??= new Map());
  for (const [key, binding] of from.defaults ?? []) {
    (into.defaults ??= new Map()).set(key, chained(into, definitionsOf(binding)));
    // An ancestor's decorators wrap only the ancestor's providers.
    if (!into.providers.has(key)) decorators.delete(key);
  }
  for (const [key, binding] of from.providers) {
    // A child's `multi` providers follow the ancestor's, which keep the ancestor's decorators.
    const inherited = into.providers.has(key) ? membersOf(find(into, key)) : undefined;
    const members =
      inherited?.map((member): ProviderDefinition => ({ ...member.definition, multi: 'append' })) ??
      [];
    into.providers.set(key, chained(into, [...members, ...definitionsOf(binding)]));
    decorators.delete(key);
  }
  for (const own of from.decorators?.values() ?? [])
    for (const decorator of own) addDecorator(into, decorator);
  for (const [module, installation] of from.modules ?? []) {
    (into.modules ??= new Map()).set(module, {
      ...installation,
      installers: new Set(installation.installers),
      installed: new Set(installation.installed),
    });
  }
  into.changed();
}

/**
 * Creates a fresh container for one test. It can copy an application's providers, and mock missing
 * ones.
 *
 * @example
 * await using container = createTestContainer({ from: app });
 * container.register(MAILER, { useValue: mockService(MAILER), replace: true });
 */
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
  if (autoMock !== undefined) registry.settings.fallback = autoMock ? mockDefinition : undefined;
  for (const module of modules) container.install(module, { replace: true });
  return container;
}

/**
 * Runs `fn` with a new test container, which `inject` uses as its default, and then disposes the
 * container.
 *
 * @example
 * await withTestContainer(() => sendReminders(), { modules: [fakes] });
 */
export async function withTestContainer<R>(
  fn: (container: Container) => R,
  options?: TestContainerOptions,
): Promise<Awaited<R>> {
  requireFunction('The first argument of withTestContainer', fn);
  return withDefaultContainer(createTestContainer(options), fn);
}
