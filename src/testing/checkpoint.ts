import type { Container } from '../container/container.js';
import { state } from '../context/state.js';
import { requireContainer } from '../injection/default-container.js';
import type { Key } from '../keys/key.js';
import { disposeUnawaited } from '../lifecycle/dispose.js';
import { asyncDisposeSymbol, disposeSymbol } from '../lifecycle/disposer.js';
import { hasEnded } from '../lifecycle/access.js';
import { instancesOf, tasksOf, type Owner } from '../lifecycle/owner.js';
import type { Override } from '../overrides/handle.js';
import { providersFrom } from '../registry/providers.js';
import { addTo, type Binding, type Installation, type Registry } from '../registry/registry.js';
import type { ResolvedDependencies } from '../registry/resolved-dependencies.js';
import { removing } from '../registry/unregister.js';
import { disposeInTurn } from '../resolve/ending.js';
import { requireOpen } from '../resolve/resolution.js';

/** For each key, its provider and the providers behind it, newest first. */
type Lists = readonly (readonly Binding[])[];

function listsOf(table: Map<Key, Binding> | undefined): Lists {
  return [...(table?.values() ?? [])].map(providersFrom);
}

function tableOf(lists: Lists): Map<Key, Binding> {
  for (const list of lists) {
    list.forEach((binding, i) =>
      Object.assign(binding, { next: list[i - 1], previous: list[i + 1] }),
    );
  }
  return new Map(lists.map(([newest]) => [newest!.key!, newest!]));
}

function copyModules(modules: Registry['modules']): Map<object, Installation> {
  return new Map(
    [...(modules ?? [])].map(([module, each]) => [
      module,
      { ...each, installers: new Set(each.installers), installed: new Set(each.installed) },
    ]),
  );
}

/** What a container had registered and built at one moment. */
class Snapshot {
  private readonly at = ++state.clock;
  private readonly providers: Lists;
  private readonly defaults: Lists;
  private readonly decorators: Registry['decorators'];
  private readonly modules: Registry['modules'];
  private readonly isStarted: boolean;
  /** The singletons that were built, with their values. */
  private readonly built: Map<Binding, unknown>;

  constructor(private readonly registry: Registry) {
    this.providers = listsOf(registry.providers);
    this.defaults = listsOf(registry.defaults);
    this.decorators = registry.decorators && new Map(registry.decorators);
    this.modules = copyModules(registry.modules);
    this.isStarted = registry.isStarted;
    this.built = new Map(registry.singletons.map((binding) => [binding, binding.value]));
  }

  /** Puts the registrations back, and returns the owners of what was built since, inner ones first. */
  restore(): Owner[] {
    const { registry } = this;
    if (hasEnded(registry)) return [];
    const opened = (registry.inner ?? []).filter(({ openedAt }) => openedAt > this.at);
    const removal = removing(registry, () => {
      const stale = this.staleBindings();
      this.restoreRegistrations();
      return stale;
    });
    return [...opened.sort((a, b) => b.openedAt - a.openedAt), removal];
  }

  /** Returns the providers that were registered since, and the singletons that were built since. */
  private staleBindings(): Binding[] {
    const { registry, built } = this;
    const kept = new Set([...this.providers, ...this.defaults].flat());
    const registered = [...listsOf(registry.providers), ...listsOf(registry.defaults)].flat();
    const singletons = [...instancesOf(registry), ...tasksOf(registry)]
      .flatMap(
        ({ resolvedDeps }) => (resolvedDeps as ResolvedDependencies | undefined)?.binding ?? [],
      )
      .concat(registry.singletons);
    const isOld = (binding: Binding): boolean =>
      binding.definition.kind === 'value'
        ? kept.has(binding)
        : built.has(binding) && Object.is(built.get(binding), binding.value);
    return [
      ...registered.filter((each) => !kept.has(each)),
      ...singletons.filter((each) => !isOld(each)),
    ];
  }

  private restoreRegistrations(): void {
    const { registry, providers, defaults, decorators } = this;
    registry.providers = tableOf(providers);
    registry.defaults = tableOf(defaults);
    registry.decorators = decorators && new Map(decorators);
    registry.modules = copyModules(this.modules);
    registry.isStarted = this.isStarted;
    const byModule = (registry.byModule = new WeakMap());
    for (const added of [...providers, ...defaults, ...(decorators?.values() ?? [])].flat()) {
      if (added.definition.module) addTo(byModule, added.definition.module, added);
    }
  }
}

/**
 * Remembers what `container` has registered and built. The handle's `restore()` at once takes back
 * what was registered since, and brings back what was replaced or removed. Its promise is that of
 * disposing the singletons, scopes and children that were made since.
 *
 * The container stays usable, and `restore()` may be called again. It is meant for test suites that
 * register on a global container.
 *
 * @example
 * const clean = checkpoint(container);
 * beforeEach(() => container.register(MAILER, { useValue: fakeMailer(), replace: true }));
 * afterEach(() => clean.restore());
 */
export function checkpoint(container: Container): Override {
  requireContainer('The argument of checkpoint', container);
  requireOpen(container.registry);
  const snapshot = new Snapshot(container.registry);
  const restore = (): Promise<void> => disposeInTurn(snapshot.restore());
  return {
    restore,
    [asyncDisposeSymbol()]: restore,
    [disposeSymbol()]: () => snapshot.restore().forEach((owner) => disposeUnawaited(owner)),
  } as unknown as Override;
}
