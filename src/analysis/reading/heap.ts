// Reading and writing values. The rule that keeps findings sound: whenever a value is replaced by
// an unknown one, it escapes, so that whatever unknown code could do with it is allowed for.
import type ts from 'typescript';
import type { Machine } from './machine.js';
import { Region } from './region.js';
import {
  ClassValue,
  Closure,
  Computed,
  List,
  MORE,
  Promised,
  Store,
  Thing,
  UNKNOWN,
  Unknown,
  UNSEEN,
  Unset,
  type Escape,
  type Mention,
  type Value,
} from './values.js';

/** As the name of a volatile slot: all of them. */
const EVERY = '*';

/** Has unknown code call `code`. Code that escapes under a condition is under that condition. */
function expectCall(m: Machine, code: Closure | ClassValue, self: Value, how: Escape): void {
  const { region } = m.at;
  const isGuarded = region.isGuardedFrom(code.birth.region);
  m.later(
    () => escape(m, m.visit(code, self, how === 'handed' ? UNSEEN : UNKNOWN), code.node),
    isGuarded ? new Region('branch', code.birth.region) : code.birth.region,
  );
}

/** What can be reached from `store`. Its methods are called on it, rather than on anything. */
function partsOf(m: Machine, store: Store): Value[] {
  const parts: Value[] = [];
  const names = new Set<string>();
  let holder: Value = store;
  for (; holder instanceof Store; holder = holder.inherited) {
    for (const [name, { value }] of holder.slots) {
      if (names.has(name)) continue;
      names.add(name);
      if (value instanceof Closure && value.owner) expectCall(m, value, store, 'lost');
      else if (value instanceof Computed) m.later(() => escape(m, value.read(store), store.site));
      else parts.push(value);
    }
  }
  return store instanceof ClassValue ? parts : [...parts, holder];
}

/** Records that `value`, and all that it holds, may be used by code that is not followed. */
export function escape(m: Machine, value: Value, node: ts.Node, how: Escape = 'lost'): void {
  const pending = [value];
  while (pending.length > 0) {
    const thing = pending.pop();
    if (!(thing instanceof Thing) || thing instanceof Unknown) continue;
    if (thing.escape === how || thing.escape === 'handed') continue;
    thing.escape = how;
    thing.onEscape(how, node);
    if (thing instanceof Closure || thing instanceof ClassValue) expectCall(m, thing, UNKNOWN, how);
    if (thing instanceof Promised) pending.push(thing.value);
    if (thing instanceof Store) for (const part of partsOf(m, thing)) pending.push(part);
    if (thing instanceof List) {
      for (const item of thing.items) pending.push(item.value);
      thing.items = [...thing.items, { value: MORE, node }];
    }
  }
}

/** The result of an operation on `values` that is not followed. */
export function lose(m: Machine, values: readonly Value[], node: ts.Node, how?: Escape): Value {
  for (const value of values) escape(m, value, node, how);
  return values.includes(UNSEEN) ? UNSEEN : UNKNOWN;
}

/** One of `values`. */
export function join(m: Machine, values: readonly Value[], node: ts.Node): Value {
  if (values.every((value) => value === values[0])) return values[0];
  return m.maybe(() => lose(m, values, node));
}

function isVolatile(m: Machine, { site }: Store | List, name: string): boolean {
  const names = m.lessons.volatile.get(site);
  return !!names && (names.has(name) || names.has(EVERY));
}

/** Whether a change that is made now is certain to be what later code finds. */
function isCertainChange(m: Machine, target: Store | List, name: string): boolean {
  if (target.birth.run === m.at.run) return m.at.region.holds(target.birth.region);
  if (!isVolatile(m, target, name)) {
    m.lessons.volatile.set(
      target.site,
      (m.lessons.volatile.get(target.site) ?? new Set<string>()).add(name),
    );
    m.isStale = true;
  }
  return false;
}

/** Gives a slot its first value. */
export function define(m: Machine, store: Store, name: string, given: Mention): void {
  const before = store.slots.get(name)?.value;
  const isLost = isVolatile(m, store, name);
  if (isLost || store.escape || (before instanceof Unset && before.wasRead)) {
    escape(m, given.value, given.node);
  }
  store.slots.set(name, isLost ? { value: UNKNOWN, node: given.node } : given);
}

/** The value of a slot of `store` itself, as `self` has it. */
export function readSlot(m: Machine, store: Store, name: string, self: Value = store): Value {
  if (isVolatile(m, store, name)) return UNKNOWN;
  const slot = store.slots.get(name);
  const value = slot?.value;
  if (value instanceof Computed) return value.read(self);
  if (value instanceof Unset) {
    value.wasRead = true;
    return UNKNOWN;
  }
  if (!slot && store.isOpen) return UNKNOWN;
  if (store.escape && !(value instanceof Thing)) return UNKNOWN;
  const earlier = store.birth.run !== m.at.run && store.earlier?.get(name);
  return earlier ? join(m, [...earlier, value], slot!.node) : value;
}

/** Assigns to the slot `name`, or to any slot if that is unknown. */
export function write(m: Machine, target: Value, name: string | undefined, given: Mention): void {
  const { value, node } = given;
  if (target instanceof List) return change(m, target, node, undefined, [given]);
  if (!(target instanceof Store)) return escape(m, value, node);
  if (name === undefined) {
    isCertainChange(m, target, EVERY);
    for (const each of target.slots.keys()) write(m, target, each, given);
    target.isOpen = true;
    return escape(m, value, node);
  }
  if (target.slots.get(name)?.value instanceof Computed) return escape(m, value, node);
  const before = readSlot(m, target, name);
  if (before === UNKNOWN && target.birth.run !== m.at.run) return escape(m, value, node);
  if (before === value && target.slots.has(name)) return;
  if (isCertainChange(m, target, name)) {
    if (target.slots.has(name)) {
      const earlier = (target.earlier ??= new Map());
      earlier
        .set(name, earlier.get(name) ?? [])
        .get(name)
        .push(before);
    }
    return define(m, target, name, given);
  }
  if (!(before instanceof Unknown)) m.losses++;
  target.slots.set(name, { value: join(m, [before, value], node), node });
}

export function newList(m: Machine, node: ts.Node, items: Mention[]): List {
  const list = new List(node, m.at, items);
  if (isVolatile(m, list, EVERY)) change(m, list, node, undefined, []);
  return list;
}

/** Changes a list: by appending `added`, or else in some way that is not followed. */
export function change(
  m: Machine,
  list: List,
  node: ts.Node,
  way: 'append' | undefined,
  added: readonly Mention[],
): void {
  if (isCertainChange(m, list, EVERY) && way && !list.escape && !isVolatile(m, list, EVERY)) {
    list.items.push(...added);
    return;
  }
  if (list.isWhole) m.losses++;
  const kept = way ? list.items.filter(({ value }) => value !== MORE) : [];
  m.maybe(() => lose(m, valuesOf(way ? added : [...list.items, ...added]), node));
  list.items = [...kept, { value: MORE, node }];
}

export function valuesOf(mentions: readonly Mention[]): Value[] {
  return mentions.map(({ value }) => value);
}

/** The items that iterating over `value` gives. */
export function itemsOf(m: Machine, { value, node }: Mention): Mention[] {
  if (value instanceof List) return [...value.items];
  escape(m, value, node);
  return [{ value: MORE, node }];
}

/** The own properties of `value`, if they are all known. */
export function entriesOf(m: Machine, value: Value): Map<string, Mention> | undefined {
  if (!(value instanceof Store) || value.isOpen || m.lessons.volatile.has(value.site))
    return undefined;
  const entries = new Map<string, Mention>();
  for (const [name, { node }] of value.slots) {
    entries.set(name, { value: readSlot(m, value, name), node });
  }
  return entries;
}

/** A property of `target`, for any value but a list, a function or a promise's own methods. */
export function readMember(
  m: Machine,
  target: Value,
  name: string,
  node: ts.Node,
  self = target,
): Value {
  let holder = target;
  for (; holder instanceof Store; holder = holder.inherited) {
    if (holder.slots.has(name) || holder.isOpen || isVolatile(m, holder, name)) {
      return readSlot(m, holder, name, self);
    }
  }
  if (holder instanceof Thing) return holder.member(name, node);
  const isPlain = target instanceof Store && !target.escape && !(name in Function.prototype);
  if (name === 'constructor' || name === 'prototype') escape(m, target, node);
  return isPlain ? undefined : UNKNOWN;
}
