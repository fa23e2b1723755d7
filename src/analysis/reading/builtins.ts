// The part of the language's own library that wiring is commonly written with.
import type ts from 'typescript';
import { call } from './calls.js';
import { awaited, each, offer, openChoice } from './choices.js';
import { column, mapped, newCollection } from './collections.js';
import { escape, lose } from './escape.js';
import { anyItem, append, copyOf, eachItem, itemsOf, newList } from './lists.js';
import type { Machine } from './machine.js';
import { memberOf } from './members.js';
import { define, entriesOf, pairsOf, propertiesOf, readMember, write } from './slots.js';
import {
  Computed,
  itemAt,
  List,
  MORE,
  nameFrom,
  Native,
  NEVER,
  Promised,
  Store,
  Thing,
  truthOf,
  truthOfFormula,
  Unknown,
  UNKNOWN,
  valuesOf,
  type Behaviour,
  type Mention,
  type Value,
} from './values.js';

/** A global object of which only some members are modelled. */
class Partly extends Native {
  readonly #others = new Unknown();

  override member(name: string): Value {
    return Object.hasOwn(this.members, name) ? this.members[name] : this.#others.member(name);
  }
}

/** Copies the properties of `from`, as a spread and `Object.assign` do. */
export function assign(m: Machine, target: Value, from: Mention): void {
  each(m, from, ({ value, node }) => {
    if (!(value instanceof Thing) || value === target) return undefined;
    if (!(value instanceof Store)) {
      // Unknown properties may take the place of the known ones, but not of keys and functions.
      for (const [name, known] of target instanceof Store ? propertiesOf(m, target) : []) {
        if (!(known.value instanceof Thing)) write(m, target, name, { value: UNKNOWN, node });
      }
      return void write(m, target, undefined, { value: lose(m, [value], node), node });
    }
    for (const [name, { when, ...entry }] of propertiesOf(m, value)) {
      m.within({ region: m.at.region.under(when) }, () => write(m, target, name, entry));
    }
    for (const item of [...(value.unnamed?.items ?? [])]) write(m, target, undefined, item);
    return undefined;
  });
}

function unary(act: (argument: Mention, args: readonly Mention[], node: ts.Node) => Value): Native {
  return new Native((args, node) => act(itemAt(args, 0, node), args, node));
}

function objectClass(m: Machine): Native {
  const same = unary(({ value }) => value);
  const keys = unary((from) => column(m, pairsOf(m, from), 0));
  return new Partly(undefined, {
    freeze: same,
    seal: same,
    keys,
    getOwnPropertyNames: keys,
    values: unary((from) => column(m, pairsOf(m, from), 1)),
    entries: unary((from) => pairsOf(m, from)),
    hasOwn: unary(() => UNKNOWN),
    create: unary(({ value }, _args, node) =>
      Object.assign(new Store(node, m.at), { inherited: value ?? undefined }),
    ),
    getPrototypeOf: unary(({ value }) => (value instanceof Store && value.inherited) || UNKNOWN),
    assign: unary(({ value }, args) => {
      for (const from of args.slice(1)) assign(m, value, from);
      return value;
    }),
    defineProperty: unary(({ value: target }, args, node) => {
      const name = nameFrom(itemAt(args, 1, node).value);
      const descriptor = entriesOf(m, itemAt(args, 2, node).value);
      if (!(target instanceof Store) || name === undefined || !descriptor) {
        lose(m, valuesOf(args), node);
      } else if (descriptor.has('get')) {
        const read = (self: Value): Value => call(m, descriptor.get('get')!.value, [], node, self);
        target.slots.set(name, { value: new Computed(read), node });
      } else if (descriptor.has('value')) {
        define(m, target, name, descriptor.get('value')!);
      }
      return target;
    }),
    fromEntries: unary((pairs, _args, node) => {
      const object = new Store(node, m.at);
      eachItem(m, pairs, (pair) => {
        const items = pair.value === MORE ? [pair] : itemsOf(m, pair);
        write(m, object, nameFrom(itemAt(items, 0, node).value), itemAt(items, 1, node));
      });
      return object;
    }),
  });
}

function promiseClass(m: Machine): Native {
  const settled = (promises: Mention): List => {
    const values = newList(m, promises.node);
    eachItem(m, promises, ({ value, node }) =>
      append(m, values, { value: awaited(m, value, node), node }),
    );
    return values;
  };
  const first = unary((promises, _args, node) => new Promised(anyItem(m, settled(promises), node)));
  const construct: Behaviour = (args, node) => {
    const result = openChoice(m, node);
    const resolve = unary(
      (given) => void offer(m, result, { ...given, value: awaited(m, given.value, node) }),
    );
    const passed = [resolve, UNKNOWN].map((value) => ({ value, node }));
    call(m, itemAt(args, 0, node).value, passed, node);
    return new Promised(result);
  };
  const members = {
    resolve: unary(({ value, node }) => new Promised(awaited(m, value, node))),
    all: unary((promises) => new Promised(settled(promises))),
    race: first,
    any: first,
  };
  return new Partly(undefined, members, construct);
}

/** `Reflect`, with the metadata that decorators keep on classes. */
function reflect(m: Machine): Native {
  const metadata = new WeakMap<Thing, Store>();
  const nameOf = (key: Mention, member: Mention | undefined): string | undefined => {
    const names = [key.value, member?.value].map(nameFrom);
    return names.includes(undefined) ? undefined : names.join();
  };
  const read = unary((key, args, node) =>
    each(m, itemAt(args, 1, node), ({ value: target }) => {
      const name = nameOf(key, args[2]);
      if (!(target instanceof Store) || name === undefined || name.startsWith('design:'))
        return UNKNOWN;
      const store = metadata.get(target);
      return store && readMember(m, store, name, node);
    }),
  );
  return new Partly(undefined, {
    getMetadata: read,
    getOwnMetadata: read,
    defineMetadata: unary((key, args, node) => {
      const [given, { value: target }] = [itemAt(args, 1, node), itemAt(args, 2, node)];
      if (!(target instanceof Store)) return lose(m, [given.value], node);
      if (!metadata.has(target)) metadata.set(target, new Store(target.site, target.birth));
      return void write(m, metadata.get(target), nameOf(key, args[3]), given);
    }),
    get: unary((target, args, node) =>
      each(m, target, ({ value }) => memberOf(m, value, nameFrom(args[1]?.value), node)),
    ),
  });
}

/** The global variables that are modelled, by name. */
export function globalsOf(m: Machine, site: ts.Node): Record<string, Value> {
  const harmless = new Native(() => UNKNOWN);
  // A timer's callback runs in the scope that was ambient when the timer was set.
  const timer = unary(({ value }, _args, node) => {
    const { ambient } = m.at;
    m.later(() => escape(m, call(m, value, [{ value: MORE, node }], node), node), 'callback', {
      ambient,
    });
    return UNKNOWN;
  });
  const collection = (kind: 'set' | 'map'): Native =>
    new Partly(undefined, {}, (args, node) => newCollection(m, kind, args, node));
  // A symbol is modelled as a string that no program would write.
  let symbols = 0;
  const symbolFor = unary(({ value }) => (value instanceof Thing ? UNKNOWN : `\0${value}`));
  const globalObject = Object.assign(new Store(site, m.at), { inherited: new Unknown() });
  return {
    undefined: undefined,
    globalThis: globalObject,
    global: globalObject,
    window: globalObject,
    Boolean: unary(({ value }) => truthOf(value) ?? truthOfFormula((value as Unknown).test())),
    String: unary(({ value }) => nameFrom(value) ?? (value instanceof Unknown ? value : UNKNOWN)),
    Symbol: new Partly(() => `\0${symbols++}`, { for: symbolFor }),
    console: new Partly(undefined, {
      log: harmless,
      error: harmless,
      warn: harmless,
      info: harmless,
      debug: harmless,
    }),
    process: new Partly(undefined, {
      exit: new Native(() => NEVER),
      nextTick: timer,
      ...Object.fromEntries(
        ['on', 'once'].map((name) => [
          name,
          new Native((args, node) => timer.call!(args.slice(1), node)),
        ]),
      ),
    }),
    setTimeout: timer,
    setInterval: new Native((args, node) => m.as('repeated', () => timer.call!(args, node))),
    setImmediate: timer,
    queueMicrotask: timer,
    fetch: new Native((args, node) => new Promised(lose(m, valuesOf(args), node))),
    Set: collection('set'),
    WeakSet: collection('set'),
    Map: collection('map'),
    WeakMap: collection('map'),
    Object: objectClass(m),
    Promise: promiseClass(m),
    Reflect: reflect(m),
    Array: new Partly(undefined, {
      isArray: unary((given) =>
        each(m, given, ({ value }) => (value instanceof Unknown ? UNKNOWN : value instanceof List)),
      ),
      from: unary((from, [, callback], node) => {
        const length = entriesOf(m, from.value)?.get('length')?.value;
        const blanks = (count: number): Mention[] =>
          Array.from({ length: count }, () => ({ value: undefined, node }));
        const list =
          typeof length === 'number' && m.affords(0, length)
            ? newList(m, node, blanks(length))
            : copyOf(m, from);
        return callback ? mapped(m, { value: list, node }, callback.value) : list;
      }),
    }),
  };
}
