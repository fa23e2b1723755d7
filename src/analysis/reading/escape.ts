// The rule that keeps findings sound: a value that the reading loses sight of escapes, so that
// whatever unknown code could do with it is allowed for.
import type ts from 'typescript';
import { Turn, type Machine } from './machine.js';
import { Region } from './region.js';
import {
  Choice,
  ClassValue,
  Closure,
  Computed,
  Dictionary,
  Instance,
  List,
  MORE,
  Promised,
  Store,
  Thing,
  Unknown,
  UNKNOWN,
  UNSET,
  valuesOf,
  type Escape,
  type Value,
} from './values.js';

const DEGREES: readonly (Escape | undefined)[] = [undefined, 'lost', 'lent', 'handed'];

/** Has unknown code call `code`, and take its result. */
export function expectCall(m: Machine, code: Closure, self: Value, how: Escape): void {
  m.later(() => escape(m, m.visit(code, self, how === 'handed'), code.node), 'callback');
}

/** The methods of `store` that its class gives it, inherited ones too. */
export function methodsOf(store: Store): Closure[] {
  const methods = new Map<string, Value>();
  for (let holder: Value = store; holder instanceof Store; holder = holder.inherited) {
    for (const [name, { value }] of holder.slots) if (!methods.has(name)) methods.set(name, value);
  }
  return [...methods.values()].filter(
    (value): value is Closure => value instanceof Closure && !!value.owner,
  );
}

/** Has unknown code call those methods of `store` that the project may call on unknown values. */
function expectMethodCalls(m: Machine, store: Store, how: Escape): void {
  m.atLast(Turn.Method, () => {
    for (const method of methodsOf(store)) {
      if (m.calledBlindly.has(method.name)) expectCall(m, method, store, how);
    }
  });
}

function partsOf(m: Machine, store: Store): Value[] {
  const writes = [...(store.cells?.values() ?? [])].flatMap((cell) => cell.writes);
  const parts = valuesOf([...store.slots.values(), ...writes]).filter((value) => {
    if (value instanceof Computed) {
      m.later(() => escape(m, value.read(store, store.site), store.site));
    }
    return !(value instanceof Closure && value.owner);
  });
  return [...parts, store.unnamed, store.core];
}

/** Records that `value`, and all that it holds, may be used by code that is not followed. */
export function escape(m: Machine, value: Value, node: ts.Node, how: Escape = 'lost'): void {
  const pending = [value];
  while (pending.length > 0) {
    const thing = pending.pop();
    if (!(thing instanceof Thing) || thing === UNSET) continue;
    if (thing instanceof Unknown && !(thing instanceof Choice)) continue;
    if (DEGREES.indexOf(thing.escape) >= DEGREES.indexOf(how)) continue;
    thing.escape = how;
    thing.onEscape(how, node);
    if (thing instanceof Closure) expectCall(m, thing, UNKNOWN, how);
    if (thing instanceof Promised) pending.push(thing.value);
    if (thing instanceof Dictionary) pending.push(thing.entries);
    if (thing instanceof Instance || thing instanceof ClassValue) expectMethodCalls(m, thing, how);
    if (thing instanceof Store) for (const part of partsOf(m, thing)) pending.push(part);
    if (thing instanceof List) {
      for (const item of thing.items) pending.push(item.value);
      // A list that is passed on empty is there to be filled.
      if (how === 'handed' || thing.items.length === 0) thing.items.push({ value: MORE, node });
    }
    if (thing instanceof Choice) {
      const { at } = m;
      // Passing a service on does not pass on its private parts, such as its container.
      const degree = thing.isService ? 'lost' : how;
      for (const { value: option, when } of thing.options) {
        const region = new Region('branch', at.region.under(when));
        m.resume({ ...at, region }, () => escape(m, option, node, degree));
      }
      thing.listeners.push((late) => m.resume(at, () => escape(m, late.value, node, degree)));
    }
  }
}

/** Returns the result of an operation on `values` that is not followed. */
export function lose(m: Machine, values: readonly Value[], node: ts.Node, how?: Escape): Value {
  for (const value of values) escape(m, value, node, how);
  return UNKNOWN;
}
