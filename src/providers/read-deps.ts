import { invalid } from '../errors/errors.js';
import { wrongArgument } from '../errors/options.js';
import { nameOf } from '../errors/wording.js';
import { isClass, isKey, isToken, notAKey, type Class, type Key } from '../keys/key.js';
import { constructorOwner, markOf } from './marks.js';
import {
  isBinder,
  needsTransient,
  NO_DEPS,
  binder,
  createDefinition,
  type Dependency,
  type ProviderDefinition,
} from './definition.js';

/** The class or function that the dependencies are for. */
interface Target {
  readonly name: string;
  readonly length: number;
}

/** Whether `value` is a key or a modifier. */
export function isDependency(value: unknown): value is Dependency {
  return isKey(value) || isBinder(value);
}

function requireDependency(dep: unknown, place: number | string, owner: Key): Dependency {
  if (isDependency(dep)) return dep;
  throw notAKey(`deps[${place}] of ${nameOf(owner)}`, dep, owner);
}

function tupleDependencies(deps: readonly unknown[], owner: Key): Dependency[] {
  const dependencies = new Array<Dependency>(deps.length);
  for (let i = 0; i < dependencies.length; i++)
    dependencies[i] = requireDependency(deps[i], i, owner);
  return dependencies;
}

/** Returns the one dependency that stands for a record of keys, or for `byName`. */
function objectDependencies(deps: unknown, owner: Key): Dependency[] {
  if (isBinder(deps)) return [deps];
  if (typeof deps !== 'object' || !deps || isToken(deps)) {
    throw wrongArgument(`deps of ${nameOf(owner)}`, deps, 'an array or a record of keys');
  }
  const entries = Object.entries(deps);
  const toRecord = (values: unknown[]): object =>
    Object.fromEntries(entries.map(([name], i) => [name, values[i]]));
  const dependencies = entries.map(([name, dep]) => requireDependency(dep, name, owner));
  return [binder(createDefinition(undefined, 'group', toRecord, dependencies))];
}

/** Throws if `count` dependencies would leave a required parameter of `target` undefined. */
export function requireEnough(count: number, target: Target, owner: Key): void {
  if (count < target.length) throw tooFew(count, target, owner);
}

function tooFew(count: number, target: Target, owner: Key): Error {
  const forClass = isClass(target);
  const isInherited = forClass && target !== owner;
  return invalid(
    forClass ? 'NOT_INJECTABLE' : 'INVALID_PROVIDER',
    `Parameter ${count + 1} of ${nameOf(forClass ? target : owner)} is required but has no entry in deps.`,
    isInherited
      ? `${nameOf(owner)} extends it, so give ${nameOf(owner)} the deps of the constructor that it runs. A subclass that needs nothing takes deps: [].`
      : 'List a key for it in deps, or give it a default value.',
    owner,
  );
}

/**
 * Checks `deps` as the user wrote it, and reduces it to one dependency per argument. With a
 * `target`, they must cover its required parameters. A `deps` function is called and checked on
 * first use.
 */
export function readDeps(deps: unknown, owner: Key, target?: Target): ProviderDefinition['deps'] {
  const isDeferred = typeof deps === 'function' && !isClass(deps);
  return isDeferred
    ? readLater(deps as () => unknown, owner, target)
    : readNow(deps, owner, target);
}

function readLater(
  deps: () => unknown,
  owner: Key,
  target: Target | undefined,
): () => Dependency[] {
  let dependencies: Dependency[] | undefined;
  return () => (dependencies ??= readNow(deps(), owner, target));
}

function readNow(deps: unknown, owner: Key, target: Target | undefined): Dependency[] {
  const dependencies = Array.isArray(deps)
    ? tupleDependencies(deps, owner)
    : objectDependencies(deps, owner);
  if (target) requireEnough(dependencies.length, target, owner);
  return dependencies;
}

/** The dependencies of `type`: those given, else those that it or a parent class declares. */
export function classDeps(type: Class, deps: unknown): ProviderDefinition['deps'] {
  if (deps !== undefined) return readDeps(deps, type, type);
  const owner = constructorOwner(type);
  const declared = markOf(owner)?.deps;
  if (!declared) requireEnough(0, owner, type);
  return declared ?? NO_DEPS;
}

export function dependenciesOf({ deps }: Pick<ProviderDefinition, 'deps'>): readonly Dependency[] {
  return typeof deps === 'function' ? deps() : deps;
}

export function sharedDependent(key: Key): Error {
  return invalid(
    'INVALID_PROVIDER',
    `${nameOf(key)} lists dependent, but its instance is shared, and so has no one dependent.`,
    `Give ${nameOf(key)} lifetime: 'transient'.`,
    key,
  );
}

/** The `deps` of a provider that is not transient. They must not hold `dependent`. */
export function sharedDeps(deps: ProviderDefinition['deps'], key: Key): ProviderDefinition['deps'] {
  if (typeof deps === 'function') return () => sharedDeps(deps(), key) as readonly Dependency[];
  if (needsTransient(deps)) throw sharedDependent(key);
  return deps;
}
