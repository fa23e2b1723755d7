// The methods of arrays, Sets and Maps.
import type ts from 'typescript';
import { call } from './calls.js';
import { each, offer, openChoice, sole } from './choices.js';
import { Atom } from './conditions.js';
import { lose } from './escape.js';
import { anyItem, append, copyOf, eachItem, newList } from './lists.js';
import type { Machine } from './machine.js';
import {
  Choice,
  Dictionary,
  Foreign,
  isNullish,
  itemAt,
  List,
  MORE,
  Thing,
  truthOf,
  truthOfFormula,
  Unknown,
  UNKNOWN,
  valuesOf,
  type Mention,
  type Value,
} from './values.js';

/** Follows `act` for one item, or under a condition for the items that are not known. */
function forItems(m: Machine, given: Mention, act: (item: Mention, index: Value) => void): void {
  let index = 0;
  const isCounted = given.value instanceof List && given.value.isWhole;
  eachItem(m, given, (item) => {
    if (item.value !== MORE) return act(item, isCounted ? index++ : UNKNOWN);
    const reach = given.value instanceof Unknown ? given.value.reach : 'lost';
    m.as('repeated', () =>
      m.maybe(() => act({ value: new Unknown(reach), node: item.node }, UNKNOWN)),
    );
  });
}

/** A new list, to which `add` appends what it will for each item and the result of `callback`. */
export function mapped(
  m: Machine,
  given: Mention,
  callback: Value,
  add: (result: Mention, list: List, item: Mention) => void = (result, list) =>
    append(m, list, result),
): List {
  const { node } = given;
  const list = newList(m, node);
  forItems(m, given, (item, index) => {
    const value = call(m, callback, [item, { value: index, node }, given], node);
    add({ value, node: item.node }, list, item);
  });
  return list;
}

function appendFlat(m: Machine, list: List, given: Mention): void {
  each(m, given, (item) => {
    if (item.value instanceof List) eachItem(m, item, (inner) => append(m, list, inner));
    else append(m, list, item);
    return undefined;
  });
}

function filtered(m: Machine, given: Mention, callback: Value): List {
  return mapped(m, given, callback, ({ value: verdict }, list, item) => {
    const truth = truthOf(verdict);
    const add = (): void => append(m, list, item);
    if (truth === undefined) m.maybe(add, (verdict as Unknown).test());
    else if (truth) add();
  });
}

function isExactKey(value: Value): boolean {
  return !(value instanceof Unknown) || value instanceof Foreign;
}

/** Whether `keys` has `key`. A key that has not been added yet is absent the first time. */
function hasKey(keys: readonly Value[], key: Value): Value {
  if (isExactKey(key) && keys.includes(key)) return true;
  return truthOfFormula(
    Object.assign(new Atom(), { atFirst: isExactKey(key) ? false : undefined }),
  );
}

/** Calls the method `name` of an array or a Set. The list `given` may also be an unknown one. */
export function callListMethod(
  m: Machine,
  given: Mention,
  name: string,
  args: readonly Mention[],
): Value {
  const { value: list, node } = given;
  const [first, second] = valuesOf(args);
  switch (name) {
    case 'forEach':
      return void mapped(m, given, first, () => {});
    case 'some':
    case 'every':
    case 'findIndex':
      mapped(m, given, first, () => {});
      return UNKNOWN;
    case 'map':
      return mapped(m, given, first);
    case 'flatMap':
      return mapped(m, given, first, (result, flat) => appendFlat(m, flat, result));
    case 'filter':
      return filtered(m, given, first);
    case 'find':
    case 'findLast':
      return anyItem(m, filtered(m, given, first), node);
    case 'reduce':
    case 'reduceRight': {
      let total = args[1] ?? { value: UNKNOWN, node };
      forItems(m, given, (item, index) => {
        total = { value: call(m, first, [total, item, { value: index, node }], node), node };
      });
      return total.value;
    }
  }
  if (!(list instanceof List)) return lose(m, valuesOf(args), node);
  switch (name) {
    case 'push':
    case 'unshift':
    case 'add':
    case 'splice':
      for (const item of name === 'splice' ? args.slice(2) : args) {
        m.within({ region: m.at.region.under(item.when) }, () =>
          append(m, list, item, name === 'unshift'),
        );
      }
      return name === 'add' ? list : name === 'splice' ? copyOf(m, given) : UNKNOWN;
    case 'has':
      return hasKey(valuesOf(list.items), first);
    case 'includes':
      if (!list.isWhole || ![first, ...valuesOf(list.items)].every(isExactKey)) return UNKNOWN;
      return list.items.length > 0 ? valuesOf(list.items).includes(first) : hasKey([], first);
    case 'flat':
    case 'concat': {
      const flat = name === 'flat' ? newList(m, node) : copyOf(m, given);
      if (name === 'flat') eachItem(m, given, (item) => appendFlat(m, flat, item));
      else for (const item of args) appendFlat(m, flat, item);
      return flat;
    }
    case 'slice':
      if (!list.isWhole || args.length === 0 || args.some(({ value }) => value instanceof Thing)) {
        return copyOf(m, given);
      }
      return newList(m, node, list.items.slice(first as number, second as number));
    case 'entries':
      return pairsWithIndex(m, given);
    case 'sort':
    case 'toSorted':
    case 'reverse':
    case 'toReversed':
    case 'values':
    case 'keys':
      return list;
    case 'at':
    case 'pop':
    case 'shift':
      return anyItem(m, list, node);
    default:
      return UNKNOWN;
  }
}

function pairsWithIndex(m: Machine, given: Mention): List {
  const pairs = newList(m, given.node);
  forItems(m, given, (item, index) => {
    const value = newList(m, item.node, [{ value: index, node: item.node }, item]);
    append(m, pairs, { value, node: item.node });
  });
  return pairs;
}

/** A list of the item at `index` of each of `pairs`. */
export function column(m: Machine, pairs: List, index: number): List {
  const list = newList(m, pairs.site);
  eachItem(m, { value: pairs, node: pairs.site }, (pair) =>
    append(m, list, pair.value instanceof List ? itemAt(pair.value.items, index, pair.node) : pair),
  );
  return list;
}

/** The value of a Map for `key`: that of each entry whose key may be the same. */
function valueFor(m: Machine, { entries }: Dictionary, key: Value, node: ts.Node): Value {
  const choice = openChoice(m, node);
  const take = ({ value: pair, node, when }: Mention): void => {
    if (!(pair instanceof List)) return offer(m, choice, { value: UNKNOWN, node });
    const other = sole(itemAt(pair.items, 0, node).value);
    const isOther = isExactKey(key) && isExactKey(other) && other !== key;
    // An entry that was made for this very key is a cache, which holds under any condition.
    if (!isOther)
      offer(m, choice, {
        ...itemAt(pair.items, 1, node),
        when: isExactKey(other) ? when : undefined,
      });
  };
  entries.items.forEach(take);
  (entries.watchers ??= []).push({ run: {}, take });
  const isFound = isExactKey(key) && choice.options.some(({ value }) => !isNullish(value));
  if (!isFound)
    choice.meaning = Object.assign(new Atom(), { atFirst: isExactKey(key) ? false : undefined });
  return choice;
}

export function callMapMethod(
  m: Machine,
  map: Dictionary,
  name: string,
  args: readonly Mention[],
  node: ts.Node,
): Value {
  const { entries } = map;
  const key = itemAt(args, 0, node);
  switch (name) {
    case 'set':
      append(m, entries, { value: newList(m, node, args), node: itemAt(args, 1, node).node });
      return map;
    case 'get':
      return key.value instanceof Choice && !key.value.isOpen
        ? each(m, key, ({ value }) => valueFor(m, map, value, node))
        : valueFor(m, map, key.value, node);
    case 'has': {
      const keys = entries.items.map(({ value }) => (value as List).items?.[0]?.value);
      return hasKey(keys, key.value);
    }
    case 'keys':
    case 'values':
      return column(m, entries, name === 'keys' ? 0 : 1);
    case 'entries':
      return entries;
    case 'forEach':
      forItems(m, { value: map, node }, ({ value: pair }) => {
        const items = pair instanceof List ? pair.items : [{ value: MORE, node }];
        call(m, key.value, [itemAt(items, 1, node), itemAt(items, 0, node)], node);
      });
      return undefined;
    default:
      return UNKNOWN;
  }
}

/** The model of the constructors `Set` and `Map`. */
export function newCollection(
  m: Machine,
  kind: 'set' | 'map',
  args: readonly Mention[],
  node: ts.Node,
): Value {
  const made = kind === 'map' ? new Dictionary(node, m.at) : newList(m, node);
  const list = made instanceof Dictionary ? made.entries : made;
  list.isSet = true;
  const [from] = args;
  if (from && from.value instanceof Unknown && !(from.value instanceof Choice))
    return new Unknown();
  if (from && !isNullish(from.value)) eachItem(m, from, (item) => append(m, list, item));
  return made;
}
