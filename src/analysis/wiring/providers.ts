import type ts from 'typescript';
import { noop } from '../../context/promises.js';
import { call, construct, invoke, parametersOf } from '../reading/calls.js';
import { entriesOf, escape } from '../reading/heap.js';
import {
  ClassValue,
  Closure,
  DEFINED,
  Foreign,
  MORE,
  Native,
  Promised,
  Thing,
  Unknown,
  type Mention,
  type Value,
} from '../reading/values.js';
import { classDeps, requiredCount } from './class-deps.js';
import { needOf, readDeps, snapshot } from './deps.js';
import { isKeyValue, SOURCES, type KeyValue, type Provider, type Settings } from './facts.js';
import { addNeed, type Builder, type Model } from './model.js';

export type Options = ReadonlyMap<string, Mention>;

/** The properties of an options object, if they are known. It has none if it is left out. */
export function optionsOf({ m }: Model, { value, node }: Mention): Options | undefined {
  const options = value === undefined ? new Map() : entriesOf(m, value);
  if (!options) escape(m, value, node);
  return options;
}

export function isVague(options: Options | undefined, ...names: string[]): boolean {
  return !options || names.some((name) => options.get(name)?.value instanceof Thing);
}

/** The options that are known, less those that are named. A callback is left to be called later. */
export function settingsOf(
  { m }: Model,
  options: Options | undefined,
  ...except: string[]
): Settings {
  const settings: Settings = {};
  for (const [name, { value, node }] of options ?? []) {
    if (except.includes(name)) continue;
    escape(m, value, node);
    if (value instanceof Closure) settings[name] = noop;
    else if (!(value instanceof Thing)) settings[name] = value;
  }
  return settings;
}

export function newProvider(
  { m, facts }: Model,
  { value, node }: { value: KeyValue; node: ts.Node },
  source: Provider['source'],
  rest?: Partial<Provider>,
): Provider {
  const provider = { key: value, node, source, settings: {}, needs: [], ...rest };
  m.effects++;
  m.growth++;
  facts.providers.push(provider);
  return provider;
}

function follow(
  model: Model,
  provider: Provider,
  isLazy: boolean,
  act: (builder: Builder, argumentsFor: (deps: Mention) => Mention[]) => Value,
): void {
  const { m } = model;
  m.later(() => {
    const builder = { provider, region: m.at.region, isLazy };
    const argumentsFor = (deps: Mention): Mention[] =>
      readDeps(model, deps, builder, (need) => {
        if (need.isDeclared) provider.needs.push(need);
        else addNeed(m, builder, need);
      });
    escape(
      m,
      m.within({ task: builder }, () => act(builder, argumentsFor)),
      provider.node,
    );
  });
}

function noteUnread({ facts }: Model, { value, node }: Mention): void {
  if (value instanceof Unknown && !(value instanceof Foreign && !value.mayWire)) {
    facts.note(node, 'This code is not followed, so what it asks for is not known.');
  }
}

/** Follows how `provider` builds the class `target`. */
export function followClass(
  model: Model,
  provider: Provider,
  target: Mention,
  given?: Mention,
): void {
  const { value: type, node } = target;
  const isAssisted = provider.source === 'useAssisted';
  noteUnread(model, target);
  follow(model, provider, isAssisted, (_builder, argumentsFor) => {
    let [deps, required] = [given, 0];
    if (type instanceof ClassValue && !isAssisted) {
      if (given) required = requiredCount(parametersOf(type.ownConstructor));
      else [deps, required] = classDeps(model, type);
    }
    const args = deps ? argumentsFor(deps) : [];
    if (isAssisted) args.push({ value: MORE, node });
    const isShort = args.length < required && args.every(({ value }) => value !== MORE);
    if (isShort && !(type as ClassValue).isAltered) provider.shortfall = [required, args.length];
    return construct(model.m, type, args, node);
  });
}

/** Follows the factory, the resource or, with `inner`, the wrapper `target`. */
export function followFunction(
  model: Model,
  provider: Provider,
  target: Mention,
  deps: Mention | undefined,
  inner: readonly Mention[] = [],
): void {
  const { m } = model;
  const { value: code } = target;
  const { node } = provider;
  noteUnread(model, target);
  follow(model, provider, false, (builder, argumentsFor) => {
    const args = [...inner, ...(deps ? argumentsFor(deps) : [])];
    if (provider.source === 'useAssisted') {
      m.later(() => escape(m, call(m, code, [...args, { value: MORE, node }], node), node));
      return undefined;
    }
    if (!deps && inner.length === 0)
      args.push({ value: model.resolverOf(builder, 'resolver'), node });

    const result =
      code instanceof Closure
        ? invoke(m, code, DEFINED, args, code.node)
        : call(m, code, args, node);
    provider.isAsync = result instanceof Promised;
    return result;
  });
}

/** The options that a provider stands for, if they are known. */
function expand(model: Model, given: Mention): Options | undefined {
  const { value } = given;
  if (value instanceof ClassValue) return new Map([['useClass', given]]);
  if (value instanceof Closure || value instanceof Native) return new Map([['useFactory', given]]);
  return model.m.maybe(() => optionsOf(model, given));
}

/** Reads the second argument of `register`. */
export function readProvider(
  model: Model,
  key: { value: KeyValue; node: ts.Node },
  given: Mention,
): Provider {
  const { m, facts } = model;
  const options = expand(model, given);
  if (!options) {
    const doubt = facts.note(given.node, `The provider of ${key.value.name} is not known.`);
    return newProvider(model, key, 'useFactory', { doubt });
  }
  const source = SOURCES.find((name) => options.has(name)) ?? 'useClass';
  const target = options.get(source) ?? key;
  const deps = snapshot(options.get('deps'));
  const type = source === 'useClass' && isKeyValue(target.value) ? target.value : undefined;
  const provider = newProvider(model, key, source, {
    settings: settingsOf(model, options, source, 'deps'),
    type,
    isLifetimeVague: isVague(options, 'lifetime', 'scope') || (source === 'useClass' && !type),
  });
  if (isVague(options, 'multi', 'replace')) {
    provider.doubt = facts.note(given.node, `It is not known how ${key.value.name} is registered.`);
  }
  if (source === 'useExisting') {
    const need = needOf(model, target);
    if (need) provider.needs.push({ ...need, isDeclared: true });
  } else if (source === 'useValue' || source === 'supplied') {
    escape(m, target.value, target.node);
  } else if (source === 'useClass' || target.value instanceof ClassValue) {
    followClass(model, provider, target, deps);
  } else {
    followFunction(model, provider, target, deps);
  }
  return provider;
}
