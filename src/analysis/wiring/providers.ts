import type ts from 'typescript';
import { noop } from '../../context/promises.js';
import { HOOKS } from '../../providers/hooks.js';
import { call, construct, invoke, parametersOf } from '../reading/calls.js';
import { awaited, each } from '../reading/choices.js';
import { escape } from '../reading/escape.js';
import { anyItem } from '../reading/lists.js';
import { Effect } from '../reading/machine.js';
import { memberOf } from '../reading/members.js';
import { entriesOf, propertiesOf } from '../reading/slots.js';
import {
  Choice,
  ClassValue,
  Closure,
  Foreign,
  List,
  MORE,
  Native,
  Promised,
  Store,
  Thing,
  Unknown,
  UNKNOWN,
  type Mention,
  type Value,
} from '../reading/values.js';
import { classDeps, requiredCount } from './class-deps.js';
import { readDep, readDeps, snapshot } from './deps.js';
import {
  isKeyValue,
  SOURCES,
  TokenValue,
  type KeyValue,
  type Provider,
  type Settings,
} from './facts.js';
import { addNeed, NO_SCOPE, note, type Ambient, type Builder, type Model } from './model.js';

export type Options = ReadonlyMap<string, Mention>;
export interface KeyMention {
  readonly value: KeyValue;
  readonly node: ts.Node;
}

/** The properties of an options object, if they are known. It has none if it is left out. */
export function optionsOf({ m }: Model, { value, node }: Mention): Options | undefined {
  const options = value === undefined ? new Map() : entriesOf(m, value);
  if (!options) escape(m, value, node);
  return options;
}

export function isVague(options: Options | undefined, ...names: string[]): boolean {
  return !options || names.some((name) => options.get(name)?.value instanceof Thing);
}

/** The options that are known, less those that are named. A hook becomes an empty function. */
export function settingsOf(
  { m }: Model,
  options: Options | undefined,
  ...except: string[]
): Settings {
  const settings: Settings = {};
  for (const [name, { value, node }] of options ?? []) {
    if (except.includes(name)) continue;
    if (HOOKS.includes(name as never)) {
      settings[name] = value && (value instanceof Unknown ? undefined : noop);
      continue;
    }
    escape(m, value, node);
    if (!(value instanceof Thing)) settings[name] = value;
  }
  return settings;
}

export function newProvider(
  { m, facts }: Model,
  { value, node }: KeyMention,
  source: Provider['source'],
  rest?: Partial<Provider>,
): Provider {
  const provider = {
    key: value,
    node,
    region: m.at.region,
    source,
    settings: {},
    needs: [],
    ...rest,
  };
  m.affect(Effect.Creates);
  m.growth++;
  facts.providers.push(provider);
  return provider;
}

function isSingleton({ facts }: Model, { key, type, settings }: Provider): boolean {
  const defaults = [
    key instanceof TokenValue && key.settings,
    facts.marks.get(type ?? key)?.provider.settings,
  ];
  const stated = [settings, ...defaults].find((each) => each && (each.lifetime ?? each.scope));
  return !!stated && stated.lifetime === 'singleton';
}

/** Follows the hooks that `options` has for `value`. Only `init` is part of the construction. */
function followHooks(
  model: Model,
  provider: Provider,
  value: Value,
  options: Options | undefined,
): void {
  const { m } = model;
  for (const name of HOOKS) {
    const hook = options?.get(name);
    if (!hook?.value) continue;
    const { value: code, node } = hook;
    const run = (): Value =>
      typeof code === 'string'
        ? each(m, { value, node }, (one) =>
            call(m, memberOf(m, one.value, code, node), [], node, one.value),
          )
        : call(
            m,
            code,
            [
              { value, node },
              { value: MORE, node },
            ],
            node,
          );
    if (name === 'init') noteAsync(model, provider, { value: run(), node });
    else if (name !== 'start') m.later(run);
    else {
      // In a start hook, and in all that it starts, inject falls back on the provider's container.
      const host = model.containerOf(provider);
      model.facts.hasOtherDefaults = true;
      m.later(run, 'later', {
        ambient: { ...NO_SCOPE, host, signature: `${host.signature}` } as Ambient,
      });
    }
  }
}

function noteAsync({ m }: Model, provider: Provider, result: Mention): void {
  if (result.value instanceof Choice && result.value.isService) return;
  each(m, result, ({ value }) => void (provider.isAsync ||= value instanceof Promised));
}

type Build = (builder: Builder, argumentsFor: (deps: Mention) => Mention[]) => Value;

/** Has `build` followed, and makes its result a value of the provider's key. */
function follow(model: Model, provider: Provider, hooks: Options | undefined, build: Build): void {
  const { m, services } = model;
  const { key, node, source } = provider;
  services.schedule(key, () => {
    const builder: Builder = {
      provider,
      isLazy: source === 'useAssisted',
      isSingleton: isSingleton(model, provider),
      signature: `${new Thing().id}`,
    };
    const argumentsFor = (deps: Mention): Mention[] =>
      readDeps(model, deps, builder, (need) => {
        if (need.isDeclared) provider.needs.push(need);
        else addNeed(m, builder, need);
      });
    // A singleton is built outside every scope, so the timers that it sets have none.
    m.within({ task: builder, ambient: builder.isSingleton ? NO_SCOPE : undefined }, () => {
      const value = build(builder, argumentsFor);
      followHooks(model, provider, value, hooks);
      services.provide(provider, { value, node });
    });
  });
}

function noteUnread(model: Model, { value, node }: Mention): void {
  if (value instanceof Unknown && !(value instanceof Foreign && !value.mayWire)) {
    note(model, node, 'This code is not followed, so what it asks for is not known.');
  }
}

function noteShortfall(provider: Provider, required: number, args: readonly Mention[]): void {
  if (args.length < required && args.every(({ value }) => value !== MORE)) {
    provider.shortfall = [required, args.length];
  }
}

/** Follows how `provider` builds the class `target`. */
export function followClass(
  model: Model,
  provider: Provider,
  target: Mention,
  given?: Mention,
  hooks?: Options,
): void {
  const { value: type, node } = target;
  const isAssisted = provider.source === 'useAssisted';
  noteUnread(model, target);
  follow(model, provider, hooks, (_builder, argumentsFor) => {
    let [deps, required] = [given, 0];
    if (type instanceof ClassValue && !isAssisted) {
      if (given) required = requiredCount(parametersOf(type.ownConstructor));
      else [deps, required] = classDeps(model, type, provider);
    }
    const args = deps ? argumentsFor(deps) : [];
    if (isAssisted) args.push({ value: MORE, node });
    if (type instanceof ClassValue && !type.isAltered) noteShortfall(provider, required, args);
    const instance = construct(model.m, type, args, node, true);
    return isAssisted ? new Native(() => instance) : instance;
  });
}

/** Follows the factory, the resource or, with `inner`, the wrapper `target`. */
export function followFunction(
  model: Model,
  provider: Provider,
  target: Mention,
  deps: Mention | undefined,
  hooks?: Options,
  inner?: Mention,
): void {
  const { m } = model;
  const { value: code } = target;
  const { node, source } = provider;
  noteUnread(model, target);
  follow(model, provider, hooks, (builder, argumentsFor) => {
    const args = [...(inner ? [inner] : []), ...(deps ? argumentsFor(deps) : [])];
    if (source === 'useAssisted') {
      m.later(() => escape(m, call(m, code, [...args, { value: MORE, node }], node), node));
      return UNKNOWN;
    }
    const required = code instanceof Closure ? requiredCount(parametersOf(code.node)) : 0;
    if (!inner && (deps || required > 1)) noteShortfall(provider, required, args);
    if (!deps && !inner) args.push({ value: model.resolverOf(builder, 'resolver'), node });
    const isGenerator = code instanceof Closure && !!code.node.asteriskToken;
    const result =
      code instanceof Closure
        ? invoke(m, code, UNKNOWN, args, code.node)
        : call(m, code, args, node);
    if (isGenerator && m.syntax.has(code.node, 'AsyncKeyword')) provider.isAsync = true;
    noteAsync(model, provider, { value: result, node });
    const body = code instanceof Closure ? code.node.body : undefined;
    // Only its type says whether a package's function returns a promise.
    if (result instanceof Unknown && result.signature === '' && m.syntax.is(body, 'CallExpression'))
      provider.isAsync ||= m.source.isPromise(body);
    if (source === 'useResource' && result instanceof List) return anyItem(m, result, node);
    return awaited(m, result, node);
  });
}

/** Calls `act` with each set of options that the provider `given` may be, under its condition. */
function eachVariant(
  model: Model,
  given: Mention,
  act: (options: Options | undefined, node: ts.Node) => void,
): void {
  const { m } = model;
  const expand = (options: Options, node: ts.Node): undefined => {
    const names = [...SOURCES.filter((name) => name !== 'useValue'), 'lifetime', 'scope', 'deps'];
    const name = names.find((each) => options.get(each)?.value instanceof Choice);
    if (!name) return void act(options, node);
    const chosen = options.get(name)!;
    each(m, chosen, (one) => expand(new Map(options).set(name, one), node));
    // The option may be left out, as in `deps: entry.deps`.
    const absent = (chosen.value as Choice).options.find(({ value }) => value === undefined);
    if (absent?.when && !SOURCES.includes(name as never)) {
      m.within({ region: m.at.region.under(absent.when) }, () =>
        expand(new Map(options).set(name, absent), node),
      );
    }
    return undefined;
  };
  each(m, given, (one) => {
    const { value, node } = one;
    if (value instanceof ClassValue) return void act(new Map([['useClass', one]]), node);
    if (value instanceof Closure || value instanceof Native)
      return void act(new Map([['useFactory', one]]), node);
    const known = value instanceof Store && value.unnamed ? propertiesOf(m, value) : undefined;
    if (known && SOURCES.some((name) => known.has(name))) {
      // Unknown options are spread into it, which may say how long it lives and what it replaces.
      const vague = { lifetime: { value: UNKNOWN, node }, replace: { value: true, node } };
      return expand(new Map([...Object.entries(vague), ...known]), node);
    }
    const options = optionsOf(model, one);
    return options ? expand(options, node) : void act(undefined, node);
  });
}

function readOptions(model: Model, key: KeyMention, options: Options, site: ts.Node): Provider {
  const { m, services } = model;
  const stated = SOURCES.find((name) => options.has(name));
  const factory =
    !stated && !options.has('deps') && key.value instanceof TokenValue && key.value.factory;
  const source = stated ?? (factory ? 'useFactory' : 'useClass');
  const target = options.get(source) ?? (factory || key);
  const deps = snapshot(model, options.get('deps'));
  const type = source === 'useClass' && isKeyValue(target.value) ? target.value : undefined;
  const provider = newProvider(model, key, source, {
    settings: settingsOf(model, options, source, 'deps'),
    type,
    isLifetimeVague: isVague(options, 'lifetime', 'scope') || (source === 'useClass' && !type),
  });
  if (isVague(options, 'multi', 'replace')) {
    provider.doubt = note(model, site, `It is not known how ${key.value.name} is registered.`);
  }
  if (source === 'useExisting') {
    const value = readDep(model, target, undefined, (need) =>
      provider.needs.push({ ...need, isDeclared: true }),
    );
    services.schedule(key.value, () => services.provide(provider, { ...target, value }));
  } else if (source === 'useValue') {
    services.provide(provider, target);
    m.later(() => followHooks(model, provider, target.value, options));
  } else if (source === 'useClass' || target.value instanceof ClassValue) {
    const marked = type && model.facts.marks.get(type)?.options;
    followClass(model, provider, target, deps, new Map([...(marked ?? []), ...options]));
  } else if (source !== 'supplied') {
    followFunction(model, provider, target, deps, options);
  }
  return provider;
}

/** Reads the second argument of `register`, and passes on each provider that it may be. */
export function readProvider(
  model: Model,
  key: KeyMention,
  given: Mention,
  act: (provider: Provider) => void,
): void {
  eachVariant(model, given, (options, node) => {
    if (options) return act(readOptions(model, key, options, node));
    const doubt = note(model, node, `The provider of ${key.value.name} is not known.`);
    act(newProvider(model, key, 'useFactory', { doubt }));
  });
}
