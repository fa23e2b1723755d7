// Arrays and Sets. Iterating over one also takes the items that other code adds to it later.
import type ts from 'typescript';
import { each, offer, oneOf, openChoice } from './choices.js';
import { escape } from './escape.js';
import { Effect, type Machine } from './machine.js';
import { Region } from './region.js';
import {
  Choice,
  Dictionary,
  List,
  Made,
  MORE,
  Thing,
  Unknown,
  type Mention,
  type Value,
  type Watcher,
} from './values.js';

/** A list takes this many items from one expression once it has been read, so that feeding itself ends. */
const MAX_LATE_ITEMS = 400;

export function newList(m: Machine, node: ts.Node, items: readonly Mention[] = []): List {
  const list = new List(node, m.at);
  for (const item of items) list.items.push(item);
  return list;
}

/** Tells the `watchers` of other runs that `added` is new. */
export function notify(m: Machine, watchers: readonly Watcher[] | undefined, added: Mention): void {
  for (const { run, take } of watchers ?? []) if (run !== m.at.run) take(added);
}

/** Records that code has stored `value` in `target`. A call that stores wiring cannot be skipped. */
export function noteStore(m: Machine, target: Made, value: Value): void {
  const isWiring = value instanceof Thing && !(value instanceof Unknown) && !!value.signature;
  if (isWiring && target.birth.call !== m.at.call) m.affect(Effect.Creates);
  if (target.escape) escape(m, value, target.site, target.escape);
}

export function append(m: Machine, list: List, { value, node }: Mention, atStart = false): void {
  const { region, run } = m.at;
  const isLate = run !== list.birth.run;
  if (isLate || list.isSet || value === MORE) {
    const isVague = value instanceof Unknown && !value.signature && !(value instanceof Choice);
    const alike = list.items.filter((item) => item.node === node || item.value === value);
    const isRepeat = (item: Mention): boolean =>
      item.value === value && (!item.when || item.when.programs === region.programs);
    if (alike.some(isRepeat) || alike.length >= (isVague ? 1 : MAX_LATE_ITEMS)) return;
  }
  const isCertain = !isLate && region.holds(list.birth.region);
  const isShared = region.programs === list.birth.region.programs;
  const item = { value, node, when: isCertain && isShared ? undefined : region };
  list.items[atStart ? 'unshift' : 'push'](item);
  noteStore(m, list, value);
  notify(m, list.watchers, item);
}

/** Follows `act` under the condition that `item` of `list` is there. */
export function withItem<T>(m: Machine, list: List, { when }: Mention, act: () => T): T {
  const { region } = m.at;
  // What is deleted from a Set or a Map is not followed.
  const outer = list.isSet ? new Region('dispatch', region) : region;
  if (!when) return list.isSet ? m.enter(outer, act) : act();
  const programs = region.programs & (when.programs | when.sharedWith);
  const kind = when.isIn('callback', 'uncalled') ? 'dispatch' : 'branch';
  return m.enter(new Region(kind, outer.under(when), { programs }), act);
}

/** Has `act` followed for each item that another run adds to `list` from now on. */
export function watchItems(m: Machine, list: List, act: (item: Mention) => unknown): void {
  const { at } = m;
  let count = 0;
  const take = (item: Mention): void => {
    if (++count > MAX_LATE_ITEMS) return;
    m.resume(at, () => withItem(m, list, item, () => act({ ...item, when: undefined })));
  };
  (list.watchers ??= []).push({ run: at.run, take });
}

/** The list that iterating over `value` goes through, if it is a collection. */
export function listIn(value: Value): List | undefined {
  return value instanceof Dictionary ? value.entries : value instanceof List ? value : undefined;
}

/** Follows `act` for each item of `given`. For items that are not known it is passed `MORE`. */
export function eachItem(m: Machine, given: Mention, act: (item: Mention) => unknown): void {
  each(m, given, ({ value, node }) => {
    const list = listIn(value);
    if (!list) {
      escape(m, value, node);
      return void act({ value: MORE, node });
    }
    const items = [...list.items];
    watchItems(m, list, act);
    for (const item of items) withItem(m, list, item, () => act({ ...item, when: undefined }));
    return undefined;
  });
}

/** A new list of the items of `given`. */
export function copyOf(m: Machine, given: Mention): List {
  const copy = newList(m, given.node);
  eachItem(m, given, (item) => append(m, copy, item));
  return copy;
}

/** The items that spreading `given` gives now, for where their positions matter. */
export function itemsOf(m: Machine, given: Mention): Mention[] {
  const { value, node } = given;
  if (value instanceof List && !value.isSet) return [...value.items];
  const { items } = copyOf(m, given);
  return value instanceof Choice && value.isOpen ? [...items, { value: MORE, node }] : [...items];
}

/** Any one of the items of `list`, or `undefined`. */
export function anyItem(m: Machine, list: List, node: ts.Node): Value {
  const known = (item: Mention): Mention =>
    item.value === MORE ? { ...item, value: new Unknown() } : item;
  if (list.isWhole && list.items.length > 0 && list.birth.run === m.at.run && list.birth.call) {
    return oneOf(m, [...list.items, { value: undefined, node }], node);
  }
  const choice = openChoice(m, node);
  for (const item of list.items) offer(m, choice, known(item));
  (list.watchers ??= []).push({ run: m.at.run, take: (item) => offer(m, choice, known(item)) });
  return choice;
}
