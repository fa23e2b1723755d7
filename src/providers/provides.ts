import { shared, state } from '../context/state.js';
import { invalid } from '../errors/errors.js';
import { nameOf } from '../errors/wording.js';
import type { Class, Key } from '../keys/key.js';
import { qualifierOf } from '../keys/token.js';
import type { ProviderDefinition } from './definition.js';

/** A class that is marked with `provides` and `multi`. */
export interface Member {
  readonly type: Class;
  /** Made on first use, and then shared by all containers. */
  definition?: ProviderDefinition;
}

const provided = /* @__PURE__ */ shared('provides', () => ({
  classes: new WeakMap<Key, Class>(),
  lists: new WeakMap<Key, Member[]>(),
  /** The qualified tokens that classes provide, by their base token. This also keeps them alive. */
  siblings: new WeakMap<Key, Set<Key>>(),
  /** Whether a module may be loaded again after an edit. */
  mayReload: true,
}));

/** Whether `key` comes from `Token.for`, and so is the same in each copy of a module. */
export function isNamedToken(key: Key): boolean {
  return state.namedTokens.get(key.name) === key;
}

/** The methods of a class, whose names a minifier leaves alone. */
export function methodsOf(type: Class): string {
  return Object.getOwnPropertyNames(type.prototype).sort().join();
}

/** Whether a bundler may have made `name` of `other`: `t`, `Store$1` or `disk_Store` of `Store`. */
function isRenamed(name: string, other: string): boolean {
  return name.length <= 2 || name.replace(/\$\d+$/, '') === other || name.endsWith(`_${other}`);
}

/** Whether two classes of different names look like one class in two bundles. */
function areCopies(a: Class, b: Class): boolean {
  const [first, second] = [a, b].map(({ name }) => String(name)) as [string, string];
  return (isRenamed(first, second) || isRenamed(second, first)) && methodsOf(a) === methodsOf(b);
}

/** Whether `type` is `earlier` again, from a reloaded module or from another bundle. */
function isSameClass(type: Class, earlier: Class, key: Key): boolean {
  if (type === earlier) return true;
  return isNamedToken(key) && (earlier.name === type.name || areCopies(earlier, type));
}

/** A reloaded class takes the place of its earlier self, and a copy in another bundle does not. */
function isReload(type: Class, earlier: Class): boolean {
  return provided.mayReload && type !== earlier && type.name === earlier.name;
}

function rivalry(key: Key, current: Class, type: Class): Error {
  return invalid(
    'DUPLICATE_PROVIDER',
    `${nameOf(current)} and ${nameOf(type)} both provide ${nameOf(key)}.`,
    'Keep provides on one, and choose the other with container.register where you want it.',
    key,
  );
}

function addMember(key: Key, type: Class, members: Member[]): void {
  const index = members.findIndex((member) => isSameClass(type, member.type, key));
  if (index < 0) members.push({ type });
  else if (isReload(type, members[index]!.type)) members[index] = { type };
  provided.lists.set(key, members);
}

/** Makes `type` the default provider of `key`, as its `provides` option asks. */
export function provideBy(key: Key, type: Class, isMulti: boolean): void {
  const members = providedList(key);
  const current = providerOf(key) ?? (isMulti ? undefined : members?.[0]!.type);
  if (current && (isMulti || members || !isSameClass(type, current, key)))
    throw rivalry(key, current, type);
  if (isMulti) return addMember(key, type, members ?? []);
  if (current && !isReload(type, current)) return;
  if (key !== type) provided.classes.set(key, type);
  const base = qualifierOf(key)?.token;
  if (base) provided.siblings.set(base, providedSiblings(base).add(key));
}

/** Returns the qualified siblings of `token` that a class provides. */
export function providedSiblings(token: Key): Set<Key> {
  return provided.siblings.get(token) ?? new Set();
}

/** Returns the classes that provide `key` with `multi`, in the order that they were marked. */
export function providedList(key: Key): Member[] | undefined {
  return provided.lists.get(key);
}

/** The class whose `provides` option names `key`. */
export function providerOf(key: Key): Class | undefined {
  return provided.classes.get(key);
}

/** Says whether modules reload in this process. If not, a second class of one name is a copy. */
export function expectReloads(mayReload: boolean): void {
  provided.mayReload = mayReload;
}
