// The exports of tenon-di, as the reading sees them.
import type ts from 'typescript';
import { call } from '../reading/calls.js';
import { awaited, offer, oneOf } from '../reading/choices.js';
import { escape, lose } from '../reading/escape.js';
import { eachItem } from '../reading/lists.js';
import { Turn, type Machine } from '../reading/machine.js';
import { Region, type Programs } from '../reading/region.js';
import {
  Choice,
  itemAt,
  List,
  MORE,
  Native,
  Promised,
  truthOf,
  UNKNOWN,
  valuesOf,
  type ClassValue,
  type Mention,
  type Value,
} from '../reading/values.js';
import { InjectDecorator } from './class-deps.js';
import { BY_NAME, ContainerClass, DEPENDENT } from './deps.js';
import { ContainerFact, Facts, type Manner, type Need, type Provider } from './facts.js';
import { eachHost, Host } from './hosts.js';
import { injectFunction, injector, type Here } from './injecting.js';
import { integrations } from './integrations.js';
import { marker } from './marks.js';
import {
  builderAt,
  doubt,
  ModifierValue,
  type Ambient,
  type Builder,
  type Model,
} from './model.js';
import { optionsOf } from './providers.js';
import { moduleDefiner } from './registering.js';
import { Services } from './services.js';
import { tokenClass } from './tokens.js';

export class Library implements Model {
  readonly facts = new Facts();
  readonly services: Services;
  /** The exports of every entry point. */
  readonly exports: Native;
  /** What `setDefaultContainer` has been given, and the choices that wait to hear of it. */
  readonly #defaults: (Mention & { readonly programs: Programs; readonly timeline: object })[] = [];
  readonly #waiting: Choice[] = [];
  #implicit: Host | undefined;

  constructor(
    readonly m: Machine,
    readonly lacksReflect: (type: ClassValue) => boolean,
  ) {
    this.services = new Services(m);
    this.exports = new Native(undefined, {
      ...this.#core(),
      ...this.#testing(),
      ...integrations(this),
    });
  }

  resolverOf(builder: Builder | undefined, kind: 'resolver' | 'container'): Host {
    return new Host(this, kind, { builder, via: builder?.provider });
  }

  containerOf(via: Provider): Host {
    return new Host(this, 'container', { via });
  }

  inject(dep: Mention, manner?: Manner): Value {
    return this.#here(dep.node, (host) => host.resolve(dep, manner));
  }

  useLazily(builder: Builder | undefined, need: Need): void {
    // Without a provider, the edge belongs to a handler, which has asked for the key already.
    if (builder) this.resolverOf(builder, 'resolver').ask(need);
  }

  /** A container that starts with the providers of `original`. */
  copyOf(original: ContainerFact | undefined, node: ts.Node | undefined): Host {
    const copy = new ContainerFact(node, this.m.at.region, original?.scopes, undefined, original);
    for (const origin of original?.lineage ?? []) {
      for (const each of origin.registrations) copy.registrations.push({ origin, ...each });
      for (const module of origin.installed.keys()) copy.installed.set(module, [copy.region]);
    }
    return Host.of(this, copy);
  }

  /** An application that makes no container resolves from the one that the process makes. */
  assumeDefault(): void {
    const { containers, asks, strays } = this.facts;
    const runs = asks.some(
      ({ receiver, via, region }) => receiver === 'ambient' && !via && !region.uncalled,
    );
    if (containers.length === 0 && strays.length === 0 && runs) this.#implicitContainer();
  }

  /** The container that the process makes when none is set. */
  #implicitContainer(): Host {
    if (!this.#implicit) {
      const everywhere = new Region('file', undefined, {
        programs: (1n << BigInt(this.m.imports.entries.length)) - 1n,
      });
      const container = Object.assign(new ContainerFact(undefined, everywhere), {
        isDefault: true,
      });
      this.#implicit = Host.of(this, (this.facts.implicitContainer = container));
    }
    return this.#implicit;
  }

  #defaultContainer(node: ts.Node): Value {
    const { m } = this;
    const { region, timeline, ambient } = m.at;
    const host = (ambient as Ambient | undefined)?.host;
    if (host instanceof Host && host.kind === 'container' && host.container) return host;
    const set = this.#defaults.filter(({ programs }) => programs & region.programs);
    const last = set.findLast((each) => each.timeline === timeline);
    if (last ?? set.length > 0) return last ? last.value : oneOf(m, set, node);
    if (!region.isIn('callback', 'uncalled', 'later')) return this.#implicitContainer();
    // Code that has not been read may yet set one, in this program or in the one that loads it.
    const choice = new Choice(node, true);
    this.#waiting.push(choice);
    m.atLast(Turn.Last, () => {
      if (choice.options.length > 0) return;
      const options =
        this.#defaults.length > 0 ? this.#defaults : [{ value: this.#implicitContainer(), node }];
      for (const option of options) offer(m, choice, option);
    });
    return choice;
  }

  #setDefault(given: Mention): undefined {
    const { m } = this;
    eachHost(this, given, (host) => {
      if (host.home) host.home.isDefault = true;
      const option = {
        value: host,
        node: given.node,
        programs: m.at.region.programs,
        timeline: m.at.timeline,
      };
      this.#defaults.push(option);
      for (const choice of this.#waiting) offer(m, choice, option);
      return undefined;
    });
    return undefined;
  }

  readonly #here: Here = (node, act) => {
    const builder = builderAt(this.m);
    const ambient = this.m.at.ambient as Ambient | undefined;
    if (builder) return act(this.resolverOf(builder, 'resolver'));
    if (!ambient || ambient.scope === 'early') return act(new Host(this, 'ambient'));
    return eachHost(this, { value: ambient.host ?? this.#defaultContainer(node), node }, act);
  };

  #modifier(manner: ModifierValue['manner']): Native {
    return new Native((args, node) => {
      const inner = itemAt(args, 0, node);
      return new ModifierValue(inner, manner, () => escape(this.m, inner.value, node));
    });
  }

  #newContainer(args: readonly Mention[], node: ts.Node): Host {
    const options = optionsOf(this, itemAt(args, 0, node));
    const scopes = options?.get('scopes')?.value;
    const names = scopes instanceof List ? valuesOf(scopes.items) : [scopes];
    const isListed = names.every((name) => typeof name === 'string');
    const container = new ContainerFact(node, this.m.at.region, isListed ? names : undefined);
    if (!options || (!isListed && scopes !== undefined)) container.areScopesVague = true;
    lose(
      this.m,
      ['logger', 'passThrough'].map((name) => options?.get(name)?.value),
      node,
    );
    return Host.of(this, container);
  }

  #core(): Record<string, Value> {
    const { m } = this;
    const transient = marker(this, 'transient');
    const here: Here = (node, act) => this.#here(node, act);
    return {
      Container: new ContainerClass(undefined, {}, (args, node) => this.#newContainer(args, node)),
      Token: tokenClass(this),
      defineModule: moduleDefiner(this, (target, module) => {
        const host = new Host(this, 'container', { isNone: target === 'none' });
        host.registrar.install(module, host, false);
      }),
      inject: injector(this, here),
      unitOfWork: new Native((args, node) => injectFunction(this, args, node, here, true)),
      afterCommit: new Native((args, node) => lose(m, valuesOf(args), node)),
      Inject: new Native((args, node) => new InjectDecorator(this, itemAt(args, 0, node))),
      injectable: marker(this),
      singleton: marker(this, 'singleton'),
      scoped: marker(this, 'scoped'),
      transient,
      service: transient,
      controller: transient,
      optional: this.#modifier({ isOptional: true }),
      all: this.#modifier({ isAll: true }),
      keyed: this.#modifier({ isKeyed: true }),
      lazy: this.#modifier({ isLazy: true, isAwaited: false }),
      lazyProxy: this.#modifier({ isLazy: true, isAwaited: false, isProxy: true }),
      lazyAsync: this.#modifier({ isLazy: true, isAwaited: true }),
      byName: BY_NAME,
      dependent: DEPENDENT,
      // Its callback runs as part of the construction, which waits for it.
      within: new Native((args, node) => {
        lose(m, [call(m, args[0]?.value, [{ value: MORE, node }], node)], node);
        return new Promised(UNKNOWN);
      }),
      getDefaultContainer: new Native((_args, node) => this.#defaultContainer(node)),
      setDefaultContainer: new Native((args, node) => this.#setDefault(itemAt(args, 0, node))),
      isInjectable: new Native(() => UNKNOWN),
      describeGraph: new Native(() => UNKNOWN),
    };
  }

  #testContainer(given: Mention, node: ts.Node): Value {
    const options = optionsOf(this, given);
    const make = (from?: Host): Host => {
      const host = this.copyOf(from?.home, node);
      const container = host.container!;
      if (!options || (from && !from.home)) {
        const reason = 'It is not known what the test container copies.';
        doubt(this, { reason, container, unsettles: true, covers: () => true });
      }
      container.isMocked = truthOf(options?.get('autoMock')?.value) !== false;
      const modules = options?.get('modules');
      if (modules?.value)
        eachItem(this.m, modules, (module) => host.registrar.install(module, host, true));
      return host;
    };
    const from = options?.get('from');
    return from?.value ? eachHost(this, from, make) : make();
  }

  #testing(): Record<string, Value> {
    const { m } = this;
    return {
      createTestContainer: new Native((args, node) =>
        this.#testContainer(itemAt(args, 0, node), node),
      ),
      withTestContainer: new Native((args, node) =>
        eachHost(
          this,
          { value: this.#testContainer(itemAt(args, 1, node), node), node },
          (host) => {
            const ambient: Ambient = { scope: 'ambient', host, signature: host.signature };
            const run = (): Value => call(m, args[0]?.value, [{ value: host, node }], node);
            return new Promised(awaited(m, m.within({ ambient }, run), node));
          },
        ),
      ),
      containerFixture: new Native((args, node) => {
        m.later(() => escape(m, this.#testContainer(itemAt(args, 0, node), node), node));
        return UNKNOWN;
      }),
      overrideDependency: new Native((args, node) => {
        new Host(this, 'container').registrar.unsettle(itemAt(args, 0, node), 'overridden');
        return lose(m, valuesOf(args.slice(1)), node);
      }),
      mockService: new Native((args, node) => lose(m, valuesOf(args.slice(1)), node)),
      checkpoint: new Native(() => UNKNOWN),
    };
  }
}
