import { shared, state } from '../context/state.js';
import { invalid } from '../errors/errors.js';
import { nameOf } from '../errors/wording.js';
import type { Class, Key } from '../keys/key.js';
import { qualifierOf } from '../keys/token.js';

const provided = /* @__PURE__ */ shared('provides', () => ({
  classes: new WeakMap<Key, Class>(),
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

/** Whether `type` takes `key` over: a reloaded class does, a copy does not, and a rival is refused. */
function replaces(type: Class, current: Class, key: Key): boolean {
  if (isNamedToken(key)) {
    if (current.name === type.name) return provided.mayReload;
    if (areCopies(current, type)) return false;
  }
  throw invalid(
    'DUPLICATE_PROVIDER',
    `${nameOf(current)} and ${nameOf(type)} both provide ${nameOf(key)}.`,
    'Keep provides on one, and choose the other with container.register where you want it.',
    key,
  );
}

/** Makes `type` the default provider of `key`, as its `provides` option asks. */
export function provideBy(key: Key, type: Class): void {
  const current = providerOf(key);
  if (current && (current === type || !replaces(type, current, key))) return;
  if (key !== type) provided.classes.set(key, type);
  const base = qualifierOf(key)?.token;
  if (base) provided.siblings.set(base, providedSiblings(base).add(key));
}

/** Returns the qualified siblings of `token` that a class provides. */
export function providedSiblings(token: Key): Set<Key> {
  return provided.siblings.get(token) ?? new Set();
}

/** The class whose `provides` option names `key`. */
export function providerOf(key: Key): Class | undefined {
  return provided.classes.get(key);
}

/** Says whether modules reload in this process. If not, a second class of one name is a copy. */
export function expectReloads(mayReload: boolean): void {
  provided.mayReload = mayReload;
}
