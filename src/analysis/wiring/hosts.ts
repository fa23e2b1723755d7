// The model of containers, scopes and resolvers.
import type ts from 'typescript';
import { call } from '../reading/calls.js';
import { escape, lose, valuesOf } from '../reading/heap.js';
import {
  awaited,
  DEFINED,
  itemAt,
  Native,
  Promised,
  Thing,
  UNKNOWN,
  type Escape,
  type Mention,
  type Value,
} from '../reading/values.js';
import { needOf, snapshot, valueFor } from './deps.js';
import {
  ContainerFact,
  isKeyValue,
  TokenValue,
  type KeyValue,
  type Manner,
  type Need,
  type ScopeNames,
} from './facts.js';
import { addNeed, builderAt, type Builder, type Model } from './model.js';
import { followClass, newProvider, optionsOf } from './providers.js';
import { Registrar } from './registering.js';

/** What a call chain carries. It is the machine's `ambient`. */
export interface Ambient {
  readonly scopes: ScopeNames | undefined;
  /** What `inject` resolves from, unless that is the process's default container. */
  readonly host?: Host | undefined;
  /** The default container of `withTestContainer`. */
  readonly fallback?: Host | undefined;
}

export function ambientAt({ m }: Model): Ambient | undefined {
  return m.at.ambient as Ambient | undefined;
}

/** So that a long loop that makes containers is not followed round by round. */
const CONTAINER_COST = 1000;

type Method = (host: Host, args: readonly Mention[], node: ts.Node) => Value;

/** Anything that resolves keys. */
export class Host extends Thing {
  readonly registrar: Registrar;
  readonly container: ContainerFact | undefined;

  constructor(
    readonly model: Model,
    readonly kind: 'container' | 'scope' | 'resolver',
    readonly target: ContainerFact | 'any' | 'none',
    /** For a scope: its name, after those of the scopes around it, if they are known. */
    readonly scopes?: ScopeNames,
    /** The provider that it was given to. */
    readonly builder?: Builder,
  ) {
    super();
    this.registrar = new Registrar(model, target);
    this.container = typeof target === 'string' ? undefined : target;
  }

  static of(model: Model, container: ContainerFact): Host {
    model.m.effects++;
    model.m.growth -= CONTAINER_COST;
    model.facts.containers.push(container);
    return new Host(model, 'container', container);
  }

  override member(name: string): Value {
    if (name === 'currentScope') return new Host(this.model, 'scope', this.target);
    if (!Object.hasOwn(METHODS, name)) return UNKNOWN;
    const method = new Native((args, node) => METHODS[name]!(this, args, node));
    method.onEscape = (_how, node) =>
      escape(this.model.m, this, node, CHANGES.includes(name) ? 'handed' : 'lost');
    return method;
  }

  override onEscape(how: Escape, node: ts.Node): void {
    const { facts } = this.model;
    const { container, kind, builder } = this;
    facts.waits = true;
    if (kind === 'resolver')
      facts.note(node, 'The resolver is passed to code that is not followed.');
    if (kind !== 'container') return;
    if (container) container.hasEscaped = true;
    if (builder) facts.haveAllEscaped = true;
    if (how === 'handed' && (container ?? builder)) {
      (container ?? facts).gap ??= facts.note(
        node,
        'The container is passed to code that is not followed.',
      );
    }
  }

  /** Records that `need` is resolved from here. */
  ask(need: Need<KeyValue | string>): void {
    const { model, container, builder } = this;
    const { m, facts } = model;
    if (builder) return addNeed(m, builder, need);
    const asker = builderAt(m);
    if (asker && container && this.kind === 'container')
      addNeed(m, asker, { ...need, only: container });
    const isGuarded = m.at.region.isGuardedFrom(container?.birth.region) || this.target === 'none';
    const scopes = this.kind === 'scope' ? this.scopes : ambientAt(model)?.scopes;
    m.effects++;
    facts.asks.push({ need: { ...need, isGuarded }, container, scopes, at: m.steps });
    // A failed `get` leaves an async singleton to be built, for the next one to find.
    if (isGuarded) facts.waits = true;
  }

  resolve(dep: Mention, manner?: Manner): Value {
    const need = needOf(this.model, dep, manner);
    if (need) this.ask(need);
    const value = valueFor(this.model, dep, this.builder);
    if (value instanceof Host && !this.builder) return this.#asContainer();
    return manner?.isOptional && value === DEFINED ? UNKNOWN : value;
  }

  open(name: Value, outer: ScopeNames | undefined): Host {
    const isKnown = outer && (name === undefined || typeof name === 'string');
    return new Host(this.model, 'scope', this.target, isKnown ? [...outer, name] : undefined);
  }

  /** Calls `callback` with this scope ambient. */
  run({ value: callback, node }: Mention): Value {
    const { m } = this.model;
    const outer = ambientAt(this.model);
    // Another container's scopes stay ambient for that container.
    const scopes = outer?.scopes && this.scopes && [...new Set([...outer.scopes, ...this.scopes])];
    const ambient: Ambient = { ...outer, scopes, host: this };
    return m.within({ ambient, task: undefined }, () =>
      call(m, callback, [{ value: this, node }], node),
    );
  }

  /** Before a change: one that is made through an injected container may be made to any. */
  change(): Registrar {
    if (this.builder) this.model.facts.haveAllEscaped = true;
    return this.registrar;
  }

  #asContainer(): Host {
    return this.kind === 'container' ? this : new Host(this.model, 'container', this.target);
  }
}

function waiting(method: Method): Method {
  return (host, args, node) => {
    host.model.facts.waits = true;
    return new Promised(awaited(method(host, args, node)));
  };
}

function getter(manner?: Manner): Method {
  return (host, args, node) => host.resolve(itemAt(args, 0, node), manner);
}

function adder(method: 'register' | 'given' | 'decorate'): Method {
  return (host, args, node) => {
    host.change().add(method, args, node);
    return host;
  };
}

/** A class that is created is checked as the provider of a key of its own. */
const create: Method = (host, args, site) => {
  const { model } = host;
  const target = itemAt(args, 0, site);
  const { value: type, node } = target;
  const options = optionsOf(model, itemAt(args, 1, site));
  if (!isKeyValue(type) || !options || options.has('overrides')) {
    model.facts.note(node, 'What this call creates is not followed.');
    return lose(model.m, valuesOf(args), site);
  }
  const key = new TokenValue(type.name, {});
  key.fallback = newProvider(model, { value: key, node }, 'useClass', { isCreated: true });
  followClass(model, key.fallback, target, snapshot(options.get('deps')));
  host.ask({ key, node });
  return DEFINED;
};

const validate: Method = ({ container, model }) => {
  if (container && model.m.at.region.isTest) container.doubt ??= 'A test may expect it to fail.';
  else if (container) container.isValidated = true;
  return undefined;
};

const ignore: Method = ({ model }, args, node) => lose(model.m, valuesOf(args), node);

const METHODS: Readonly<Record<string, Method>> = {
  get: getter(),
  tryGet: getter({ isOptional: true }),
  getAll: getter({ isAll: true }),
  getAsync: waiting(getter()),
  getAllAsync: waiting(getter({ isAll: true })),
  create,
  createAsync: waiting(create),
  has: () => UNKNOWN,
  register: adder('register'),
  given: adder('given'),
  decorate: adder('decorate'),
  install(host, args, node) {
    const options = optionsOf(host.model, itemAt(args, 1, node));
    host
      .change()
      .install(itemAt(args, 0, node), host, options ? options.get('replace')?.value : UNKNOWN);
    return host;
  },
  unregister(host, args, node) {
    const key = itemAt(args, 0, node);
    host.change().unsettle(key, 'unregistered');
    host.model.facts.note(key.node, 'What needs this key is not checked without it.');
    return UNKNOWN;
  },
  uninstall(host, args, node) {
    host.change().uninstall(itemAt(args, 0, node));
    return UNKNOWN;
  },
  override(host, args, node) {
    host.change().unsettle(itemAt(args, 0, node), 'overridden');
    return ignore(host, args.slice(1), node);
  },
  validate,
  start: waiting(validate),
  createChild(host, _args, node) {
    const { model, container: parent } = host;
    host.change();
    if (!parent) return new Host(model, 'container', host.target);
    return Host.of(model, new ContainerFact(node, model.m.at, parent.scopes, parent));
  },
  createScope: (host, args, node) =>
    host.open(
      itemAt(args, 0, node).value,
      host.kind === 'scope' ? host.scopes : host.container && [],
    ),
  runInScope(host, args, node) {
    const outer = host.kind === 'scope' ? host.scopes : ambientAt(host.model)?.scopes;
    const scope = host.open(args.length > 1 ? args[0]!.value : undefined, outer);
    return new Promised(awaited(scope.run(itemAt(args, args.length > 1 ? 1 : 0, node))));
  },
  run: (host, args, node) => host.run(itemAt(args, 0, node)),
  supply(host, args, node) {
    const need = needOf(host.model, itemAt(args, 0, node), { isSupply: true });
    host.model.facts.supplied.add(need?.key);
    if (need) host.ask(need);
    ignore(host, args.slice(1), node);
    return host;
  },
  on: ignore,
};

/** The methods that can give a container a provider. */
const CHANGES = ['register', 'given', 'install', 'override', 'createChild'];

/** Whether a call of the method `name` of a host bears on the wiring. */
export function isHostMethod(name: string): boolean {
  return Object.hasOwn(METHODS, name) && name !== 'has' && name !== 'on';
}
