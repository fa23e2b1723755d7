// The part of the language's own library that wiring is commonly written with.
import type ts from 'typescript';
import { call } from './calls.js';
import {
  change,
  define,
  entriesOf,
  escape,
  itemsOf,
  join,
  lose,
  newList,
  readMember,
  valuesOf,
  write,
} from './heap.js';
import type { Machine } from './machine.js';
import { nameFrom } from './patterns.js';
import {
  awaited,
  Closure,
  itemAt,
  List,
  MORE,
  Native,
  Promised,
  Store,
  truthOf,
  UNKNOWN,
  type Behaviour,
  type Mention,
  type Value,
} from './values.js';

const READERS = ['includes', 'indexOf', 'lastIndexOf', 'join', 'toString'];
const MUTATORS = ['pop', 'shift', 'unshift', 'splice', 'sort', 'reverse', 'fill', 'copyWithin'];

/** What `callback` gives for each item. */
function mapItems(m: Machine, list: List, callback: Value, node: ts.Node): Mention[] {
  let isCounted = true;
  return [...list.items].map((item, index) => {
    if (item.value === MORE) {
      isCounted = false;
      m.maybe(() => escape(m, callback, node));
      return item;
    }
    const args = [item, { value: isCounted ? index : UNKNOWN, node }, { value: list, node }];
    return { value: call(m, callback, args, node), node: item.node };
  });
}

function flatten(m: Machine, items: readonly Mention[]): Mention[] {
  return items.flatMap((item) => {
    const isSingle = truthOf(item.value) !== undefined && !(item.value instanceof List);
    return isSingle ? item : itemsOf(m, item);
  });
}

function listMethod(m: Machine, list: List, name: string): Behaviour {
  return (args, node) => {
    const [first, second] = valuesOf(args);
    const listOf = (items: Mention[]): List => newList(m, node, items);
    const unknown = (): Value => m.maybe(() => lose(m, valuesOf([...list.items, ...args]), node));
    if (READERS.includes(name)) return UNKNOWN;
    if (name === 'push' || MUTATORS.includes(name)) {
      change(m, list, node, name === 'push' ? 'append' : undefined, args);
      return name === 'push' ? UNKNOWN : lose(m, [list], node);
    }
    switch (name) {
      case 'forEach':
        return void mapItems(m, list, first, node);
      case 'map':
        return listOf(mapItems(m, list, first, node));
      case 'flatMap':
        return listOf(flatten(m, mapItems(m, list, first, node)));
      case 'flat':
        return args.length > 0 ? unknown() : listOf(flatten(m, list.items));
      case 'concat':
        return listOf([...list.items, ...flatten(m, args)]);
      case 'filter': {
        const verdicts = valuesOf(mapItems(m, list, first, node)).map(truthOf);
        if (verdicts.includes(undefined)) return unknown();
        return listOf(list.items.filter((_, index) => verdicts[index]));
      }
      case 'slice':
        if (!list.isWhole || args.some(({ value }) => typeof value !== 'number')) return unknown();
        return listOf(list.items.slice(first as number, second as number));
      case 'reduce':
        if (!list.isWhole || args.length < 2) return unknown();
        return list.items.reduce((value: Value, item, index) => {
          return call(m, first, [{ value, node }, item, { value: index, node }], node);
        }, second);
      default:
        return unknown();
    }
  };
}

function promiseMethod(m: Machine, { value }: Promised, name: string): Behaviour {
  return (args, node) => {
    const [first, ...others] = valuesOf(args);
    if (name === 'then' && first) {
      const result = m.within({ task: undefined }, () => call(m, first, [{ value, node }], node));
      return new Promised(others.length > 0 ? lose(m, [result, ...others], node) : awaited(result));
    }
    m.maybe(() => lose(m, valuesOf(args), node));
    return new Promised(name === 'finally' ? value : join(m, [value, UNKNOWN], node));
  };
}

function functionMethod(m: Machine, callee: Value, name: string): Behaviour {
  return ([self, ...args], node) => {
    if (name === 'bind') {
      const bound = new Native((more, site) =>
        call(m, callee, [...args, ...more], site, self?.value),
      );
      bound.onEscape = (how) => void lose(m, [callee, self?.value, ...valuesOf(args)], node, how);
      return bound;
    }
    const passed = name === 'apply' && args[0] ? itemsOf(m, args[0]) : args;
    return call(m, callee, passed, node, self?.value);
  };
}

/** A method of `target`, which escapes if the method does. */
function methodOf(m: Machine, target: Value, behaviour: Behaviour): Native {
  const method = new Native(behaviour);
  method.onEscape = (how, node) => escape(m, target, node, how);
  return method;
}

/** The property `name` of any value, or any of its properties if that is unknown. */
export function memberOf(
  m: Machine,
  target: Value,
  name: string | undefined,
  node: ts.Node,
): Value {
  if (name === undefined) return m.maybe(() => lose(m, [target], node));
  if (target instanceof List) {
    if (name === 'length') return target.isWhole ? target.items.length : UNKNOWN;
    if (!/^\d+$/.test(name)) return methodOf(m, target, listMethod(m, target, name));
    const { value } = itemAt(target.items, Number(name), node);
    return value === UNKNOWN && !target.isWhole ? lose(m, valuesOf(target.items), node) : value;
  }
  if (target instanceof Promised) return methodOf(m, target, promiseMethod(m, target, name));
  const isCallable = target instanceof Closure || (target instanceof Native && target.call);
  if (isCallable && ['call', 'apply', 'bind'].includes(name)) {
    return methodOf(m, target, functionMethod(m, target, name));
  }
  return readMember(m, target, name, node);
}

/** Copies the properties of `from`, as a spread and `Object.assign` do. */
export function assign(m: Machine, target: Value, { value, node }: Mention): void {
  if (truthOf(value) === false) return;
  const entries = entriesOf(m, value);
  if (!entries) return write(m, target, undefined, { value: lose(m, [value], node), node });
  for (const [name, entry] of entries) write(m, target, name, entry);
}

/** The global objects that are modelled, by name. */
export function globalsOf(m: Machine): Record<string, Value> {
  const unary = (
    act: (argument: Mention, args: readonly Mention[], node: ts.Node) => Value,
  ): Native => new Native((args, node) => act(itemAt(args, 0, node), args, node));
  const listing = (pick: (name: string, entry: Mention) => Value): Native =>
    unary(({ value }, _args, node) => {
      const entries = entriesOf(m, value);
      if (!entries) return lose(m, [value], node);
      const items = [...entries].map(([name, entry]) => ({ ...entry, value: pick(name, entry) }));
      return newList(m, node, items);
    });
  const same = unary(({ value }) => value);
  const harmless = new Native(() => UNKNOWN);
  return {
    undefined: undefined,
    Boolean: unary(({ value }) => truthOf(value) ?? UNKNOWN),
    String: unary(({ value }) => nameFrom(value) ?? UNKNOWN),
    console: new Native(undefined, { log: harmless, error: harmless, warn: harmless }),
    Object: new Native(undefined, {
      freeze: same,
      seal: same,
      keys: listing((name) => name),
      values: listing((_name, { value }) => value),
      entries: listing((name, entry) => newList(m, entry.node, [{ ...entry, value: name }, entry])),
      assign: unary(({ value }, args) => {
        for (const from of args.slice(1)) assign(m, value, from);
        return value;
      }),
      fromEntries: unary((pairs, _args, node) => {
        const object = new Store(node, m.at);
        for (const pair of itemsOf(m, pairs)) {
          const items = itemsOf(m, pair);
          const name = nameFrom(itemAt(items, 0, node).value);
          if (name === undefined) write(m, object, name, itemAt(items, 1, node));
          else define(m, object, name, itemAt(items, 1, node));
        }
        return object;
      }),
    }),
    Array: new Native(undefined, {
      isArray: unary(({ value }) =>
        truthOf(value) === undefined ? UNKNOWN : value instanceof List,
      ),
      from: unary((from, [, callback], node) => {
        const length = entriesOf(m, from.value)?.get('length')?.value;
        const items =
          typeof length === 'number' && m.affords(0, length)
            ? Array.from({ length }, () => ({ value: undefined, node }))
            : itemsOf(m, from);
        const list = newList(m, node, items);
        return callback ? newList(m, node, mapItems(m, list, callback.value, node)) : list;
      }),
    }),
    Promise: new Native(undefined, {
      resolve: unary(({ value }) => new Promised(awaited(value))),
      all: unary((promises, _args, node) => {
        const items = itemsOf(m, promises).map((item) => ({ ...item, value: awaited(item.value) }));
        return new Promised(newList(m, node, items));
      }),
    }),
  };
}
