// The model of containers, scopes and resolvers.
import type ts from 'typescript';
import { call } from '../reading/calls.js';
import { awaited, each, oneOf } from '../reading/choices.js';
import { escape, lose } from '../reading/escape.js';
import { eachItem, itemsOf } from '../reading/lists.js';
import { Effect } from '../reading/machine.js';
import {
  itemAt,
  Native,
  Promised,
  Store,
  Thing,
  truthOfFormula,
  UNKNOWN,
  valuesOf,
  type Escape,
  type Mention,
  type Value,
} from '../reading/values.js';
import { readDep, snapshot } from './deps.js';
import {
  ContainerFact,
  isKeyValue,
  TokenValue,
  type Ask,
  type KeyValue,
  type Manner,
  type Need,
  type Provider,
  type ScopeFact,
  type Surroundings,
} from './facts.js';
import {
  addNeed,
  builderAt,
  doubt,
  momentAt,
  note,
  serverAt,
  surroundingsAt,
  type Ambient,
  type Builder,
  type Model,
} from './model.js';
import { followClass, newProvider, optionsOf } from './providers.js';
import { isWithinReach, Registrar } from './registering.js';

/** A container counts as this many providers, so that a long loop of them is not followed round by round. */
const CONTAINER_COST = 1000;

type Method = (host: Host, args: readonly Mention[], node: ts.Node) => Value;

/** What is known of a host. */
interface Traits {
  readonly container?: ContainerFact | undefined;
  /** Without a container: the provider whose container it is. */
  readonly via?: Provider | undefined;
  /** The provider that it was injected into. */
  readonly builder?: Builder | undefined;
  /** For a scope: which one it is. */
  readonly scope?: Surroundings | undefined;
  /** Whether it stands for no container at all. */
  readonly isNone?: boolean | undefined;
}

function signatureOfScope(scope: Surroundings | undefined): string {
  if (typeof scope !== 'object') return scope ?? '';
  return `${scope.node.pos}${scope.name}<${signatureOfScope(scope.outer)}`;
}

/** Anything that resolves keys. An `'ambient'` one is whatever `inject` finds where that is not known. */
export class Host extends Thing {
  readonly isHost = true;
  readonly container: ContainerFact | undefined;
  /** The instance of a subclass of `Container` that it is part of. */
  outer: Value;
  #registrar: Registrar | undefined;

  constructor(
    readonly model: Model,
    readonly kind: 'container' | 'scope' | 'resolver' | 'ambient',
    readonly traits: Traits = {},
  ) {
    super();
    this.container = traits.container;
  }

  static of(model: Model, container: ContainerFact): Host {
    model.m.affect(Effect.MakesContainer);
    model.m.growth -= CONTAINER_COST;
    model.facts.containers.push(container);
    return new Host(model, 'container', { container });
  }

  override get signature(): string {
    const { container, builder, via, scope } = this.traits;
    return `${this.kind}${container?.id},${builder?.signature ?? via?.node.pos},${signatureOfScope(scope)}`;
  }

  /** The container that a change is made to. An injected one is that of its provider. */
  get home(): ContainerFact | undefined {
    const { container, via } = this.traits;
    if (container || !via) return container;
    const roots = this.model.facts.containers.filter(({ parent }) => !parent);
    return via.container ?? (roots.length === 1 ? roots[0] : undefined);
  }

  get registrar(): Registrar {
    return (this.#registrar ??= new Registrar(
      this.model,
      this.home ?? (this.traits.isNone ? 'none' : 'any'),
    ));
  }

  override member(name: string, node: ts.Node): Value {
    const { model, traits } = this;
    if (name === 'currentScope') {
      const scope = surroundingsAt(model.m);
      if (scope === 'none') return undefined;
      const current = new Host(model, 'scope', { ...traits, builder: undefined, scope });
      const options = [current, typeof scope === 'object' ? current : undefined];
      return oneOf(
        model.m,
        options.map((value) => ({ value, node })),
        node,
      );
    }
    if (!Object.hasOwn(METHODS, name)) {
      this.#refuseService(name, node);
      return UNKNOWN;
    }
    const method = new Native((args, node) => METHODS[name]!(this, args, node));
    method.onEscape = (how, node) => {
      escape(model.m, this, node, CHANGES.includes(name) ? 'handed' : how);
      if (name.startsWith('get'))
        note(model, node, 'It is not known which keys this method is given.', true);
    };
    return method;
  }

  override onEscape(how: Escape, node: ts.Node): void {
    const { model, kind, home } = this;
    const { scope } = this.traits;
    if (typeof scope === 'object') scope.isLost = true;
    if (!home || kind === 'resolver') return;
    home.isLent ||= how !== 'lost';
    if (kind !== 'container') return;
    home.isLost = true;
    if (how === 'lost') return;
    const reason = 'The container is passed to code that is not followed.';
    if (how === 'handed') note(model, node, reason);
    doubt(model, {
      reason,
      container: home,
      covers: how === 'handed' ? () => true : isWithinReach,
    });
  }

  /** Records that `need` is resolved from here. */
  ask(need: Need<KeyValue | string>): void {
    const { model, kind, container } = this;
    const { m, facts } = model;
    const { builder, via, isNone } = this.traits;
    if (isNone) return;
    // Whatever a container is asked during a construction is a dependency of that construction.
    const asker = kind === 'scope' ? undefined : builderAt(m);
    if (builder) addNeed(m, builder, need);
    if (builder && builder === asker) return;
    if (asker && (container ?? builder)) addNeed(m, asker, { ...need, only: container });
    // The resolver of a scoped service stays in that service's scope.
    const isPinned = kind === 'resolver' && !builder?.isSingleton;
    const ask: Ask = {
      ...momentAt(m),
      need,
      container,
      via,
      receiver: kind === 'resolver' ? 'ambient' : kind,
      scope: this.traits.scope ?? (isPinned ? 'any' : surroundingsAt(m)),
      server: serverAt(m)?.container,
      route: serverAt(m)?.route,
      isEcho: !!asker,
    };
    m.affect(Effect.Asks);
    facts.asks.push(ask);
  }

  resolve(dep: Mention, manner?: Manner): Value {
    const { builder } = this.traits;
    const value = readDep(this.model, dep, builder, (need) => this.ask(need), manner);
    if (!(value instanceof Host) || builder) return value;
    return this.kind === 'container'
      ? this
      : new Host(this.model, 'container', { ...this.traits, scope: undefined });
  }

  /** Opens a scope inside `outer`. */
  open(name: Value, outer: Surroundings, node: ts.Node, nestsByRank = false): Host {
    const { model, container } = this;
    const scope: ScopeFact = {
      node,
      region: model.m.at.region,
      name: typeof name === 'string' ? name : undefined,
      isNameVague: name instanceof Thing,
      container: this.home,
      outer,
      nestsByRank,
      isAmbient: false,
      isLost: false,
    };
    model.m.affect(Effect.Asks);
    model.facts.scopes.push(scope);
    return new Host(model, 'scope', { container, via: this.traits.via, scope });
  }

  /** Follows `act` with this scope ambient. */
  around(act: () => Value): Value {
    const { scope = 'any' } = this.traits;
    for (let at = scope; typeof at === 'object'; at = at.outer) at.isAmbient = true;
    if (scope === 'any') this.model.facts.runsLostScopes = true;
    const ambient: Ambient = { scope, host: this, signature: this.signature };
    return this.model.m.within({ ambient, task: undefined }, act);
  }

  /** Calls `callback` with this scope ambient. */
  run({ value: callback, node }: Mention): Value {
    return this.around(() => call(this.model.m, callback, [{ value: this, node }], node));
  }

  /** A factory without `deps` is given a resolver, so it cannot take services out of its parameter. */
  #refuseService(name: string, node: ts.Node): void {
    const { syntax } = this.model.m;
    const provider = this.kind === 'resolver' ? this.traits.builder?.provider : undefined;
    const { parent } = node;
    if (!provider || !syntax.is(parent, 'BindingElement') || parent.initializer) return;
    if (parent.parent.parent.parent !== this.model.m.at.call?.node) return;
    provider.unfilled ??= {
      code: 'INVALID_PROVIDER',
      node,
      problem: `The factory of ${provider.key.name} reads "${name}", but without deps it is given a resolver.`,
      remedy: 'Add `deps: byName` to its options, and import byName from tenon-di.',
    };
  }

  /** Records a call of `start` or of `validate`. */
  validate(builds: boolean, node?: ts.Node): undefined {
    const { m, facts } = this.model;
    const container = this.home;
    const isFloating = m.syntax.is(
      node?.parent,
      'VariableDeclaration',
      'VoidExpression',
      'ExpressionStatement',
    );
    m.affect(Effect.Asks);
    if (!m.at.region.isIn('expected'))
      facts.starts.push({ ...momentAt(m), container, builds, isFloating });
    else
      doubt(this.model, {
        reason: 'A test expects it to fail.',
        container,
        unsettles: true,
        covers: () => true,
      });
    return undefined;
  }
}

/** Calls `act` with each container or scope that `given` may be. */
export function eachHost(model: Model, given: Mention, act: (host: Host) => Value): Value {
  return each(model.m, given, ({ value, node }) => {
    const host = value instanceof Store ? value.core : value;
    if (host instanceof Host) return act(host);
    escape(model.m, value, node);
    return act(new Host(model, 'container'));
  });
}

function promising(method: Method): Method {
  return (host, args, node) => new Promised(method(host, args, node));
}

function getter(manner?: Manner): Method {
  return (host, args, node) => host.resolve(itemAt(args, 0, node), manner);
}

function adder(method: 'register' | 'given' | 'decorate'): Method {
  return (host, args, node) => {
    host.registrar.add(method, args, node);
    return host.outer ?? host;
  };
}

/** A class that is created is checked as the provider of a key of its own. */
function creator(manner?: Manner): Method {
  return (host, args, site) => {
    const { model } = host;
    const { m, services } = model;
    return each(m, itemAt(args, 0, site), (target) => {
      const { value: type, node } = target;
      const options = optionsOf(model, itemAt(args, 1, site));
      if (!isKeyValue(type) || !options) {
        note(model, node, 'What this call creates is not followed.', true);
        return lose(m, valuesOf(args), site);
      }
      const key = new TokenValue(type.name, {});
      key.fallback = newProvider(model, { value: key, node }, 'useClass', { isCreated: true });
      followClass(model, key.fallback, target, snapshot(model, options.get('deps')));
      const overridden: Value[] = [];
      const overrides = options.get('overrides');
      if (overrides) eachItem(m, overrides, (pair) => overridden.push(itemsOf(m, pair)[0]?.value));
      host.ask({ ...manner, key, node, region: m.at.region, overridden });
      return services.valueOf(key, {}, node);
    });
  };
}

const ignore: Method = ({ model }, args, node) => lose(model.m, valuesOf(args), node);

/** Calls `act` with each name that a scope may be given. */
function eachName(host: Host, name: Mention, act: (name: Value) => Value): Value {
  return each(host.model.m, name, ({ value }) => act(value));
}

const METHODS: Readonly<Record<string, Method>> = {
  get: getter(),
  tryGet: getter({ isOptional: true }),
  getAll: getter({ isAll: true }),
  getAsync: promising(getter({ isAwaited: true })),
  getAllAsync: promising(getter({ isAll: true, isAwaited: true })),
  create: creator(),
  createAsync: promising(creator({ isAwaited: true })),
  has: ({ model }, args) => truthOfFormula(model.services.presenceOf(args[0]?.value)),
  peek: ({ model }, args, node) =>
    each(model.m, itemAt(args, 0, node), ({ value }) =>
      isKeyValue(value) ? model.services.valueOf(value, { isOptional: true }, node) : UNKNOWN,
    ),
  register: adder('register'),
  given: adder('given'),
  decorate: adder('decorate'),
  install(host, args, node) {
    const options = optionsOf(host.model, itemAt(args, 1, node));
    const self = host.outer ?? host;
    host.registrar.install(
      itemAt(args, 0, node),
      self,
      options ? options.get('replace')?.value : UNKNOWN,
    );
    return self;
  },
  unregister(host, args, node) {
    const key = itemAt(args, 0, node);
    host.registrar.unsettle(key, 'unregistered');
    note(host.model, key.node, 'What needs this key is not checked without it.');
    return UNKNOWN;
  },
  uninstall(host, args, node) {
    host.registrar.uninstall(itemAt(args, 0, node));
    return UNKNOWN;
  },
  override(host, args, node) {
    host.registrar.unsettle(itemAt(args, 0, node), 'overridden');
    return ignore(host, args.slice(1), node);
  },
  validate: (host) => host.validate(false),
  start: promising((host, _args, node) => host.validate(true, node)),
  createChild(host, _args, node) {
    const { model, home: parent } = host;
    if (!parent) {
      if (!host.traits.isNone)
        note(model, node, 'It is not known which container this is a child of.');
      return new Host(model, 'container', { isNone: true });
    }
    return Host.of(model, new ContainerFact(node, model.m.at.region, parent.scopes, parent));
  },
  createScope: (host, args, node) =>
    eachName(host, itemAt(args, 0, node), (name) =>
      host.open(name, host.traits.scope ?? 'none', node),
    ),
  runInScope: promising((host, args, node) => {
    const { m } = host.model;
    const [name, callback] = args.length > 1 ? args : [{ value: undefined, node }, ...args];
    return eachName(host, name!, (text) => {
      const { scope } = host.traits;
      const inner = host.open(text, scope ?? surroundingsAt(m), node, !scope);
      return awaited(m, inner.run(callback ?? name!), node);
    });
  }),
  run: (host, args, node) => host.run(itemAt(args, 0, node)),
  supply(host, args, node) {
    const { m, facts, services } = host.model;
    const scope = host.traits.scope ?? 'any';
    each(m, itemAt(args, 0, node), (given) => {
      const key = isKeyValue(given.value) ? given.value : undefined;
      facts.supplies.push({ ...momentAt(m), key, scope, route: serverAt(m)?.route });
      m.affect(Effect.Asks);
      if (key) services.provide({ key, region: m.at.region }, itemAt(args, 1, node));
      return host.resolve(given, { isSupply: true });
    });
    return host;
  },
  on: ignore,
  waitUntil: ignore,
  dispose: promising(() => undefined),
};

/** The methods that can give a container a provider. */
const CHANGES = ['register', 'given', 'install', 'override', 'createChild'];

/** Whether a call of the method `name` of a host bears on the wiring. */
export function isHostMethod(name: string): boolean {
  return Object.hasOwn(METHODS, name) && !['on', 'waitUntil', 'dispose'].includes(name);
}
