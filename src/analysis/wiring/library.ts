// The exports of tenon-di, as the reading sees them.
import type ts from 'typescript';
import { call } from '../reading/calls.js';
import { escape, itemsOf, lose, readSlot, valuesOf, write } from '../reading/heap.js';
import type { Machine } from '../reading/machine.js';
import {
  awaited,
  itemAt,
  List,
  MORE,
  Native,
  Promised,
  Store,
  truthOf,
  UNKNOWN,
  type Mention,
  type Value,
} from '../reading/values.js';
import { InjectDecorator } from './class-deps.js';
import { BY_NAME, ContainerClass, DEPENDENT } from './deps.js';
import { ContainerFact, Facts, type Manner } from './facts.js';
import { ambientAt, Host, type Ambient } from './hosts.js';
import { injector } from './injecting.js';
import { integrations } from './integrations.js';
import { marker } from './marks.js';
import { builderAt, ModifierValue, type Builder, type Model } from './model.js';
import { optionsOf } from './providers.js';
import { moduleDefiner } from './registering.js';
import { tokenClass } from './tokens.js';

const DEFAULT = 'default container';

export class Library implements Model {
  readonly facts = new Facts();
  /** The exports of every entry point. */
  readonly exports: Native;
  /** Holds what `setDefaultContainer` was given, under the rules of any variable. */
  readonly #process: Store;
  #implicit: Host | undefined;

  constructor(
    readonly m: Machine,
    site: ts.Node,
  ) {
    this.#process = new Store(site, m.at);
    this.exports = new Native(undefined, {
      ...this.#core(),
      ...this.#testing(),
      ...integrations(this),
    });
  }

  resolverOf(builder: Builder | undefined, kind: 'resolver' | 'container'): Host {
    return new Host(this, kind, 'any', undefined, builder);
  }

  inject(dep: Mention): Value {
    return this.#here().resolve(dep);
  }

  /** The container that the process makes when none is set. */
  #implicitContainer(): Host {
    const birth = { region: this.m.program, run: {} };
    this.#implicit ??= Host.of(
      this,
      (this.facts.defaultContainer = new ContainerFact(undefined, birth)),
    );
    return this.#implicit;
  }

  #defaultContainer(): Host {
    const chosen = ambientAt(this)?.fallback ?? readSlot(this.m, this.#process, DEFAULT);
    if (chosen instanceof Host) return chosen;
    if (chosen === undefined) return this.#implicitContainer();
    this.#implicitContainer().container!.hasEscaped = true;
    return this.resolverOf(undefined, 'container');
  }

  /** What `inject` resolves from. */
  #here(): Host {
    const builder = builderAt(this.m);
    const ambient = ambientAt(this);
    if (builder || !ambient) return this.resolverOf(builder, 'resolver');
    return ambient.host ?? this.#defaultContainer();
  }

  #modifier(manner: Manner): Native {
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
    const container = new ContainerFact(node, this.m.at, isListed ? names : undefined);
    if (!options || (!isListed && scopes !== undefined)) container.areScopesVague = true;
    escape(this.m, options?.get('logger')?.value, node);
    return Host.of(this, container);
  }

  #core(): Record<string, Value> {
    const { m } = this;
    const lazy = this.#modifier({ isLazy: true });
    const transient = marker(this, 'transient');
    return {
      Container: new ContainerClass(undefined, {}, (args, node) => this.#newContainer(args, node)),
      Token: tokenClass(this),
      defineModule: moduleDefiner(this, (target) => new Host(this, 'container', target)),
      inject: injector(this, () => this.#here()),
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
      lazy,
      lazyProxy: lazy,
      lazyAsync: new Native((args, node) => {
        this.facts.waits = true;
        return lazy.call!(args, node);
      }),
      byName: BY_NAME,
      dependent: DEPENDENT,
      // Its callback runs as part of the construction.
      within: new Native((args, node) => {
        return lose(m, [call(m, args[0]?.value, [{ value: MORE, node }], node)], node);
      }),
      getDefaultContainer: new Native(() => this.#defaultContainer()),
      setDefaultContainer: new Native((args, node) => {
        return void write(m, this.#process, DEFAULT, itemAt(args, 0, node));
      }),
      isInjectable: new Native(() => UNKNOWN),
      describeGraph: new Native(() => UNKNOWN),
    };
  }

  #testContainer(given: Mention): Host {
    const { m } = this;
    const { node } = given;
    const options = optionsOf(this, given);
    const from = options?.get('from')?.value;
    const original = from instanceof Host ? from.container : undefined;
    const copy = new ContainerFact(node, m.at, original?.scopes, undefined, original);
    for (const origin of original?.lineage ?? []) {
      for (const each of origin.registrations) copy.registrations.push({ origin, ...each });
      for (const module of origin.installed) copy.installed.add(module);
    }
    if (!options || (from && !original))
      copy.doubt = 'It is not known what the test container copies.';
    if (truthOf(options?.get('autoMock')?.value) !== false) copy.isMocked = true;
    const host = Host.of(this, copy);
    const modules = options?.get('modules');
    for (const module of modules?.value ? itemsOf(m, modules) : [])
      host.registrar.install(module, host, true);
    return host;
  }

  #testing(): Record<string, Value> {
    const { m } = this;
    return {
      createTestContainer: new Native((args, node) => this.#testContainer(itemAt(args, 0, node))),
      withTestContainer: new Native((args, node) => {
        const host = this.#testContainer(itemAt(args, 1, node));
        const ambient: Ambient = { scopes: undefined, fallback: host };
        const run = (): Value => call(m, args[0]?.value, [{ value: host, node }], node);
        return new Promised(awaited(m.within({ ambient }, run)));
      }),
      containerFixture: new Native((args, node) => {
        m.later(() => escape(m, this.#testContainer(itemAt(args, 0, node)), node));
        return UNKNOWN;
      }),
      overrideDependency: new Native((args, node) => {
        this.resolverOf(undefined, 'container').registrar.unsettle(
          itemAt(args, 0, node),
          'overridden',
        );
        return lose(m, valuesOf(args.slice(1)), node);
      }),
      mockService: new Native((args, node) => lose(m, valuesOf(args.slice(1)), node)),
    };
  }
}
