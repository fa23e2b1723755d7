// Reading and writing variables and properties.
import type ts from 'typescript';
import { each, isVague, offer, oneOf, openChoice, sole } from './choices.js';
import { Atom } from './conditions.js';
import { escape, lose, methodsOf } from './escape.js';
import { append, newList, noteStore, notify } from './lists.js';
import type { Machine } from './machine.js';
import {
  Cell,
  Choice,
  ClassValue,
  Computed,
  isAnonymous,
  isNullish,
  List,
  MORE,
  Store,
  Thing,
  TYPE,
  Unknown,
  UNKNOWN,
  UNSET,
  Variables,
  type Mention,
  type Value,
  type Write,
} from './values.js';

/** A slot keeps this many keys or containers from one assignment, and this many other values. */
const MAX_WRITES = 200;
const MAX_ALIKE_WRITES = 4;

function cellOf(store: Store, name: string): Cell {
  let cell = (store.cells ??= new Map()).get(name);
  if (!cell) store.cells.set(name, (cell = new Cell()));
  return cell;
}

/** `given` with a value of its own, so that two tests of one slot are seen to agree. */
function named(given: Mention): Mention {
  return isAnonymous(given.value) ? { value: new Unknown(), node: given.node } : given;
}

/** Gives a slot its first value. */
export function define(m: Machine, store: Store, name: string, given: Mention): void {
  const slot = named(given);
  store.slots.set(name, slot);
  if (store.escape) escape(m, slot.value, slot.node);
  for (const { take } of store.cells?.get(name)?.watchers ?? []) take(slot);
}

/** The values that assignments may have left in a slot, and whether its first value is gone. */
function writtenTo(m: Machine, store: Store, { writes }: Cell): [Mention[], boolean] {
  const { run, region } = m.at;
  const own: Mention[] = [];
  for (const write of writes.toReversed()) {
    if (write.run !== run) continue;
    const isCertain = write.region.holds(region);
    own.unshift({ ...write, when: isCertain ? undefined : write.region });
    if (isCertain) return [own, true];
  }
  const others = writes.filter((write) => write.run !== run);
  const near = others.filter((write) => write.region.programs & region.programs);
  const ofBirth = (write: Write): boolean => write.run === store.birth.run;
  const foreign = (near.length > 0 ? near : others).map((write) => ({
    ...write,
    when: ofBirth(write) ? write.region : undefined,
  }));
  // An object has been set up by the time that other code has it. A variable may be read earlier.
  const isSetUp =
    !(store instanceof Variables) &&
    others.some((write) => ofBirth(write) && write.region.holds(store.birth.region));
  return [[...foreign, ...own], isSetUp];
}

/** Whether `value` is what a flag or a cache holds until something sets it. */
function isBlank(value: Value): boolean {
  return isNullish(value) || typeof value === 'boolean';
}

/** The value of a slot that is blank so far, and that code which has not been read may set. */
function readEarly(m: Machine, cell: Cell, options: readonly Mention[], node: ts.Node): Choice {
  const choice = openChoice(m, node);
  for (const option of options) offer(m, choice, option);
  choice.meaning = Object.assign(new Atom(), { atFirst: !!options[0]?.value });
  cell.earlyReaders.add(node);
  cell.watchers.push({ run: m.at.run, take: (late) => offer(m, choice, late) });
  return choice;
}

/** The value of a slot of `store` itself, as `self` has it. */
export function readSlot(
  m: Machine,
  store: Store,
  name: string,
  node: ts.Node,
  self: Value = store,
): Value {
  const first = store.slots.get(name) ?? { value: undefined, node };
  if (first.value instanceof Computed) return first.value.read(self, node);
  if (first.value === UNSET) {
    // In the same stretch of code this is a read before the declaration, as in a circular import.
    const isTooEarly = !m.at.call;
    return isTooEarly ? UNKNOWN : readEarly(m, cellOf(store, name), [], node);
  }
  const cell = store.cells?.get(name);
  if (!cell && !isBlank(first.value)) return first.value;
  const [written, isReplaced] = cell ? writtenTo(m, store, cell) : [[], false];
  if (isReplaced) return oneOf(m, written, node);
  // This place has found the slot unset before, and what it does about that has been read.
  if (written.length > 0 && cell!.earlyReaders.has(node)) {
    const set = written.filter(({ value }) => !isNullish(value) && value !== first.value);
    if (set.length > 0) return oneOf(m, set, node);
  }
  const options = [first, ...written];
  if (options.every(({ value }) => isBlank(value)) && m.imports.maySet(store, name)) {
    return readEarly(m, cellOf(store, name), options, node);
  }
  return oneOf(m, options, node);
}

/** Assigns to the slot `name`, or to any slot if that is unknown. */
export function write(m: Machine, target: Value, name: string | undefined, given: Mention): void {
  const { value, node } = given;
  if (target instanceof Choice) {
    return void each(m, { value: target, node }, (one) => void write(m, one.value, name, given));
  }
  if (target instanceof List) return name === 'length' ? undefined : append(m, target, given);
  if (!(target instanceof Store)) return escape(m, value, node);
  const first = name === undefined ? undefined : target.slots.get(name);
  if (first?.value instanceof Computed) return escape(m, value, node);
  const { region, run } = m.at;
  const isCertain = run === target.birth.run && region.holds(target.birth.region);
  const added = { ...named(given), when: isCertain ? undefined : region };
  noteStore(m, target, value);
  if (name === undefined) {
    const unnamed = (target.unnamed ??= new List(target.site, target.birth));
    const isAlike = (item: Mention): boolean =>
      item.value === value || (isVague(value) && isVague(item.value));
    if (unnamed.items.some(isAlike)) return;
    append(m, unnamed, given);
  } else if (isCertain && (!first || first.value === UNSET) && !target.cells?.has(name)) {
    define(m, target, name, given);
  } else {
    const cell = cellOf(target, name);
    if (run !== target.birth.run) {
      // One assignment that is read many times leaves many alike values, and a few stand for them all.
      const isAlike = (each: Write): boolean =>
        each.node === node && each.region.programs === region.programs;
      const isOwn = value instanceof Thing && !(value instanceof Unknown) && !!value.signature;
      if (cell.writes.filter(isAlike).length >= (isOwn ? MAX_WRITES : MAX_ALIKE_WRITES)) {
        return isOwn ? escape(m, value, node) : undefined;
      }
    }
    // A certain assignment of a primitive leaves nothing of the primitive before it.
    const last = cell.writes.at(-1);
    if (last?.run === run && last.region === region && !(last.value instanceof Thing)) {
      cell.writes.pop();
    }
    cell.writes.push({ value: added.value, node, region, run });
    if (value instanceof Thing && value.signature) m.changes++;
    notify(m, cell.watchers, { ...added, when: undefined });
  }
  notify(m, target.watchers, added);
}

function namesOf(store: Store): string[] {
  return [...new Set([...store.slots.keys(), ...(store.cells?.keys() ?? [])])].filter(
    (name) => store.slots.has(name) || store.cells!.get(name)!.writes.length > 0,
  );
}

/** The own properties of `store` that have known names. One that may be absent has a `when`. */
export function propertiesOf(m: Machine, store: Store): Map<string, Mention> {
  const properties = new Map<string, Mention>();
  for (const name of namesOf(store)) {
    const cell = store.cells?.get(name);
    const first = store.slots.get(name);
    const { node } = cell?.writes.at(-1) ?? first!;
    if (first && !cell?.writes.length && !(first.value instanceof Computed)) {
      properties.set(name, { value: first.value === UNSET ? UNKNOWN : first.value, node });
    } else if (first) {
      const value = readSlot(m, store, name, node);
      if (value !== TYPE) properties.set(name, { value, node });
    } else {
      const [written, isCertain] = writtenTo(m, store, cell!);
      const when = isCertain || written.length > 1 ? undefined : cell!.writes[0]!.region;
      properties.set(name, { value: oneOf(m, written, node), node, when });
    }
  }
  return properties;
}

/** The own properties of `value`, if they are all known. */
export function entriesOf(m: Machine, value: Value): Map<string, Mention> | undefined {
  const store = sole(value);
  return store instanceof Store && !store.unnamed ? propertiesOf(m, store) : undefined;
}

/** A list of a name and a value for each property of `given`, those that are added later too. */
export function pairsOf(m: Machine, given: Mention): List {
  const pairs = newList(m, given.node);
  each(m, given, ({ value: store, node }) => {
    if (!(store instanceof Store)) {
      lose(m, [store], node);
      return void append(m, pairs, { value: MORE, node });
    }
    const add = (name: Value, { value, node, when }: Mention): void => {
      const pair = newList(m, node, [
        { value: name, node },
        { value, node },
      ]);
      const region = m.at.region.under(when);
      m.within({ region }, () => append(m, pairs, { value: pair, node }));
    };
    for (const [name, property] of propertiesOf(m, store)) add(name, property);
    for (const item of store.unnamed?.items ?? []) add(UNKNOWN, item);
    const { at } = m;
    const take = (late: Mention): void => m.resume(at, () => add(UNKNOWN, late));
    if (!store.birth.call) (store.watchers ??= []).push({ run: at.run, take });
    return undefined;
  });
  return pairs;
}

/** Any one property of `store`, as `store[name]` gives when the name is not known. */
export function anyProperty(m: Machine, store: Store, node: ts.Node): Value {
  const options = [
    ...propertiesOf(m, store).values(),
    ...(store.unnamed?.items ?? []),
    ...methodsOf(store).map((value) => ({ value, node })),
  ];
  const isTable = options.length > 0 && !store.unnamed && !store.cells;
  if (isTable) return oneOf(m, [...options, { value: undefined, node }], node);
  const choice = openChoice(m, node);
  for (const option of options) offer(m, choice, option);
  (store.watchers ??= []).push({ run: m.at.run, take: (late) => offer(m, choice, late) });
  return choice;
}

/** A property of `target`, for any value but a choice, a collection or a function's own methods. */
export function readMember(
  m: Machine,
  target: Value,
  name: string,
  node: ts.Node,
  self = target,
): Value {
  if (target instanceof ClassValue && name === 'prototype') return target.methods;
  let holder = target;
  for (; holder instanceof Store; holder = holder.inherited) {
    if (holder.slots.has(name) || holder.cells?.get(name)?.writes.length) {
      return readSlot(m, holder, name, node, self);
    }
  }
  if (self instanceof Store && self.core instanceof Thing) return self.core.member(name, node);
  if (!(target instanceof Store))
    return holder instanceof Thing ? holder.member(name, node) : UNKNOWN;
  if (target.unnamed) {
    return oneOf(m, [...target.unnamed.items, { value: undefined, node }], node);
  }
  if (
    m.imports.maySet(target, name) &&
    !(holder instanceof Thing && !(holder instanceof Unknown))
  ) {
    return readSlot(m, target, name, node, self);
  }
  if (holder instanceof Thing) return holder.member(name, node);
  return target.escape || name in Function.prototype ? UNKNOWN : undefined;
}
