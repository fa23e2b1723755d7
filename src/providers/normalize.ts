import { isAsyncFunction } from '../context/promises.js';
import { invalid } from '../errors/errors.js';
import { unknownWord, wrongArgument } from '../errors/options.js';
import { nameOf } from '../errors/wording.js';
import { isClass, isConstructor, isToken, requireKey, type Class, type Key } from '../keys/key.js';
import { lifetimeIn, type LifetimeOptions } from '../keys/lifetime.js';
import { factoryOf } from '../keys/token.js';
import { hookFunction } from '../lifecycle/disposer.js';
import { assistedDefinition } from './assisted.js';
import { HOOKS, mergeHooks, requireHookMethods, type Hooks } from './hooks.js';
import { hooksOf, markOf, withFields } from './marks.js';
import type { ProviderFields } from './provider-types.js';
import { classDeps, readDeps, requireEnough, sharedDeps } from './read-deps.js';
import {
  identity,
  createDefinition,
  RESOLVER,
  type Make,
  type ProviderDefinition,
} from './definition.js';
import { openerOf } from './resource.js';

type Options = Omit<ProviderFields<unknown>, keyof Hooks> & Hooks & { readonly deps?: unknown };

export const SOURCES = [
  'useValue',
  'useClass',
  'useFactory',
  'useResource',
  'useExisting',
  'useAssisted',
  'supplied',
] as const;
const SETTINGS = ['deps', 'lifetime', 'scope', ...HOOKS, 'multi', 'replace', 'eager'];

type Source = (typeof SOURCES)[number];

function wrong(key: Key, field: string, value: unknown, wanted: string): Error {
  return wrongArgument(`${field} of ${nameOf(key)}`, value, wanted);
}

function conflict(key: Key, first: string, second: string, remedy = 'Remove one of them.'): Error {
  return invalid(
    'INVALID_PROVIDER',
    `The provider of ${nameOf(key)} has both ${first} and ${second}.`,
    remedy,
    key,
  );
}

/** Copies a provider that is an instance of a class, with the options that are its methods. */
function withMethods(provider: Record<string, unknown>): Options {
  const options: Record<string, unknown> = { ...provider };
  for (const field of [...SOURCES, ...SETTINGS]) {
    if (!(field in provider) || field in options) continue;
    const value = provider[field];
    const isMethod = typeof value === 'function' && !isClass(value) && field !== 'useValue';
    options[field] = isMethod ? value.bind(provider) : value;
  }
  return options;
}

/** Expands a class or a function that was given alone. */
export function optionsOf(key: Key, provider: unknown): Options {
  if (typeof provider === 'function') {
    const use = isClass(provider) || markOf(provider) ? 'useClass' : 'useFactory';
    return { [use]: provider };
  }
  if (typeof provider !== 'object' || !provider || Array.isArray(provider) || isToken(provider)) {
    throw wrong(
      key,
      'The provider',
      provider,
      'a class, a function or an object like { useValue }',
    );
  }
  const isPlain = !Object.getPrototypeOf(Object.getPrototypeOf(provider) ?? provider);
  if (isPlain) return provider;
  if (SOURCES.some((source) => source in provider)) return withMethods(provider as never);
  throw wrong(key, 'The provider', provider, 'an instance as { useValue }');
}

/** Checks the name of every field, and finds the one that says where the value comes from. */
function sourceIn(key: Key, options: Options): Source | undefined {
  let source: Source | undefined;
  for (const field in options) {
    if (field === 'deps' || field === 'lifetime' || field === 'scope') continue;
    if (SOURCES.includes(field as Source)) {
      if (source !== undefined) throw conflict(key, source, field);
      source = field as Source;
    } else {
      requireSetting(key, field, options[field as keyof Options]);
    }
  }
  return source;
}

function requireSetting(key: Key, field: string, value: unknown): void {
  if (!SETTINGS.includes(field)) {
    throw unknownWord(`option of ${nameOf(key)}:`, field, [...SOURCES, ...SETTINGS]);
  }
  if (value === undefined) return;
  if (!HOOKS.includes(field as never)) {
    if (typeof value !== 'boolean') throw wrong(key, field, value, 'true or false');
  } else if (!(typeof value === 'function' || (value && typeof value === 'string'))) {
    if (field !== 'dispose') throw wrong(key, field, value, 'a function or the name of a method');
    if (value !== false)
      throw wrong(key, field, value, 'a function or false, or the name of a method');
  }
}

function notAClass(key: Key, type: unknown): Error {
  if (type !== key) return wrong(key, 'useClass', type, 'a class');
  return invalid(
    'INVALID_PROVIDER',
    `The provider of ${nameOf(key)} does not say where the value comes from.`,
    `Add one of: ${SOURCES.join(', ')}.`,
    key,
  );
}

export function fromClass(key: Key, type: unknown, deps: unknown): ProviderDefinition {
  if (!isConstructor(type)) throw notAClass(key, type);
  return createDefinition(key, 'class', withFields(type) as unknown as Make, classDeps(type, deps));
}

function fromFunction(key: Key, source: Source, fn: Make, deps: unknown): ProviderDefinition {
  const assisted = source === 'useAssisted';
  if (typeof fn !== 'function') throw wrong(key, source, fn, 'a function');
  if (isClass(fn) && !assisted) {
    throw invalid(
      'INVALID_PROVIDER',
      `${source} of ${nameOf(key)} is a class, and a class goes in useClass.`,
      `Write { useClass: ${nameOf(fn)} }.`,
      key,
    );
  }
  if (assisted) return assistedDefinition(key, fn, deps);
  if (deps === undefined && fn.length > 1) requireEnough(0, fn, key);
  const dependencies = deps === undefined ? [RESOLVER] : readDeps(deps, key, fn);
  const result =
    source === 'useFactory'
      ? createDefinition(key, 'factory', fn, dependencies)
      : createDefinition(key, 'resource', openerOf(fn), dependencies);
  if (isAsyncFunction(fn)) result.async = true;
  return result;
}

/** A function of its own, so that the closure keeps nothing but the value. */
function valueDefinition(key: Key, value: unknown): ProviderDefinition {
  return createDefinition(key, 'value', () => value);
}

function fromSource(key: Key, source: Source | undefined, options: Options): ProviderDefinition {
  const { deps } = options;
  if (source === undefined) {
    const factory = deps === undefined && factoryOf(key);
    return factory ? fromFunction(key, 'useFactory', factory, deps) : fromClass(key, key, deps);
  }
  const given = options[source];
  if (options.init && (source === 'supplied' || source === 'useExisting')) {
    throw conflict(key, source, 'init');
  }
  if (options.dispose && (source === 'useResource' || source === 'useExisting')) {
    throw conflict(key, source, 'dispose');
  }
  if (source === 'useFactory' || source === 'useResource' || source === 'useAssisted') {
    return fromFunction(key, source, given as Make, deps);
  }
  if (deps !== undefined) throw conflict(key, source, 'deps');
  if (source === 'useValue') return valueDefinition(key, given);
  if (source === 'useExisting') {
    requireKey(given, `useExisting of ${nameOf(key)}`);
    return createDefinition(key, 'alias', identity, [given]);
  }
  if (given !== true) throw wrong(key, source, given, 'true');
  if (options.multi) throw conflict(key, source, 'multi');
  if (options.lifetime && options.lifetime !== 'scoped') throw conflict(key, source, 'lifetime');
  return createDefinition(key, 'supplied');
}

/** Checks a provider as the user wrote it, and reduces it to a provider definition. It changes nothing else. */
export function normalize(key: Key, options: Options): ProviderDefinition {
  const stated = lifetimeIn(options);
  const source = sourceIn(key, options);
  const result =
    source === 'useClass'
      ? fromClass(key, options.useClass, options.deps)
      : fromSource(key, source, options);
  const { kind } = result;
  // The registration decides, else the token, else the class's decorator.
  const defaults: LifetimeOptions | undefined =
    isToken(key) && key.lifetime ? key : (markOf(options.useClass) ?? markOf(key));
  // An alias caches nothing: its target alone decides what is shared.
  if (kind === 'value') result.lifetime = 'singleton';
  else if (kind === 'supplied') result.lifetime = 'scoped';
  else if (kind !== 'alias') result.lifetime = stated ?? defaults?.lifetime ?? 'transient';
  if (result.lifetime === 'scoped') result.scope = options.scope ?? defaults?.scope;
  if (result.lifetime !== 'transient') result.deps = sharedDeps(result.deps, key);
  result.eager = options.eager !== false;
  addHooks(result, options, kind === 'class' ? ((options.useClass ?? key) as Class) : undefined);
  return result;
}

/** Gives a definition the hooks of its registration, or else those of its class's decorator. */
function addHooks(result: ProviderDefinition, options: Options, type: Class | undefined): void {
  const key = result.key!;
  const inherited = hooksOf(type);
  const { init, start, stop, dispose } = inherited ? mergeHooks(inherited, options) : options;
  const forSingletons = start ? 'start' : stop ? 'stop' : options.eager && 'eager';
  if (forSingletons && result.lifetime !== 'singleton') {
    const remedy = `Give it lifetime: 'singleton', or remove ${forSingletons}.`;
    throw conflict(key, forSingletons, `the lifetime ${result.lifetime}`, remedy);
  }
  if (start && !result.eager) throw conflict(key, 'start', 'eager: false');
  result.init = init;
  result.start = start;
  result.stop = stop;
  result.dispose = dispose;
  if (result.kind === 'value') requireHookMethods(key, result, options.useValue);
  const initFunction = init && hookFunction(init, type?.prototype);
  if (initFunction && isAsyncFunction(initFunction)) result.async = true;
}
