import { invalid } from '../errors/errors.js';
import { wrongArgument } from '../errors/options.js';
import { nameOf } from '../errors/wording.js';
import { isClass, isKey, isToken, notAKey, type Class, type Key } from '../keys/key.js';
import { constructorOwner, markOf } from './marks.js';
import {
  isPlanner,
  needsTransient,
  NO_DEPS,
  planner,
  recipe,
  type Link,
  type Recipe,
} from './recipe.js';

/** The class or function that the dependencies are for. */
interface Taker {
  readonly name: string;
  readonly length: number;
}

/** Whether `value` is a key or a modifier. */
export function isLink(value: unknown): value is Link {
  return isKey(value) || isPlanner(value);
}

function requireLink(dep: unknown, place: number | string, owner: Key): Link {
  if (isLink(dep)) return dep;
  throw notAKey(`deps[${place}] of ${nameOf(owner)}`, dep, owner);
}

function tupleLinks(deps: readonly unknown[], owner: Key): Link[] {
  const links = new Array<Link>(deps.length);
  for (let i = 0; i < links.length; i++) links[i] = requireLink(deps[i], i, owner);
  return links;
}

/** The link of a record, or of `byName`. Either gives one argument. */
function objectLinks(deps: unknown, owner: Key): Link[] {
  if (isPlanner(deps)) return [deps];
  if (typeof deps !== 'object' || !deps || isToken(deps)) {
    throw wrongArgument(`deps of ${nameOf(owner)}`, deps, 'an array or a record of keys');
  }
  const entries = Object.entries(deps);
  const toRecord = (values: unknown[]): object =>
    Object.fromEntries(entries.map(([name], i) => [name, values[i]]));
  const links = entries.map(([name, dep]) => requireLink(dep, name, owner));
  return [planner(recipe(undefined, 'group', toRecord, links))];
}

/** Refuses to leave a required parameter of `taker` undefined. */
export function requireEnough(count: number, taker: Taker, owner: Key): void {
  if (count < taker.length) throw tooFew(count, taker, owner);
}

function tooFew(count: number, taker: Taker, owner: Key): Error {
  const forClass = isClass(taker);
  const isInherited = forClass && taker !== owner;
  return invalid(
    forClass ? 'NOT_INJECTABLE' : 'INVALID_PROVIDER',
    `Parameter ${count + 1} of ${nameOf(forClass ? taker : owner)} is required but has no entry in deps.`,
    isInherited
      ? `${nameOf(owner)} extends it, so give ${nameOf(owner)} the deps of the constructor that it runs. A subclass that needs nothing takes deps: [].`
      : 'List a key for it in deps, or give it a default value.',
    owner,
  );
}

/**
 * Checks `deps` as the user wrote it, and reduces it to one link per argument. With a `taker`, the
 * links must cover its required parameters. A function is read and checked on first use.
 */
export function readDeps(deps: unknown, owner: Key, taker?: Taker): Recipe['deps'] {
  const isDeferred = typeof deps === 'function' && !isClass(deps);
  return isDeferred ? readLater(deps as () => unknown, owner, taker) : readNow(deps, owner, taker);
}

function readLater(deps: () => unknown, owner: Key, taker: Taker | undefined): () => Link[] {
  let links: Link[] | undefined;
  return () => (links ??= readNow(deps(), owner, taker));
}

function readNow(deps: unknown, owner: Key, taker: Taker | undefined): Link[] {
  const links = Array.isArray(deps) ? tupleLinks(deps, owner) : objectLinks(deps, owner);
  if (taker) requireEnough(links.length, taker, owner);
  return links;
}

/** The dependencies of `type`: those given, else those that it or a parent class declares. */
export function classDeps(type: Class, deps: unknown): Recipe['deps'] {
  if (deps !== undefined) return readDeps(deps, type, type);
  const owner = constructorOwner(type);
  const declared = markOf(owner)?.deps;
  if (!declared) requireEnough(0, owner, type);
  return declared ?? NO_DEPS;
}

export function linksIn({ deps }: Pick<Recipe, 'deps'>): readonly Link[] {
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
export function sharedDeps(deps: Recipe['deps'], key: Key): Recipe['deps'] {
  if (typeof deps === 'function') return () => sharedDeps(deps(), key) as readonly Link[];
  if (needsTransient(deps)) throw sharedDependent(key);
  return deps;
}
