// The properties and methods of any value.
import type ts from 'typescript';
import { call } from './calls.js';
import { awaited, oneOf } from './choices.js';
import { callListMethod, callMapMethod } from './collections.js';
import { escape, expectCall, lose } from './escape.js';
import { anyItem, itemsOf } from './lists.js';
import { Timeline, type BlindCall, type Machine } from './machine.js';
import { anyProperty, readMember } from './slots.js';
import { signatureOf } from './summaries.js';
import {
  Closure,
  Dictionary,
  itemAt,
  List,
  nameFrom,
  Native,
  Promised,
  Store,
  Thing,
  Unknown,
  UNKNOWN,
  valuesOf,
  type Behaviour,
  type Mention,
  type Value,
} from './values.js';

const STRING_METHODS =
  /^(to(Lower|Upper)Case|trim|slice|charAt|concat|(starts|ends)With|includes)$/;
/** The methods that call their callback at once, on whatever has them. */
const ITERATES = ['forEach', 'map', 'flatMap', 'filter', 'find', 'some', 'every', 'reduce'];

const LISTENS = /^(on|onMessage|subscribe|consume|process|schedule)$/;
const HAPPENS_ONCE = /ready|listen|open|load|start|init|close|exit|SIG/i;

/** A method that has been read off `target`. If the method escapes, so does `target`. */
class Method extends Native {
  constructor(
    private readonly m: Machine,
    private readonly target: Value,
    behaviour: Behaviour,
  ) {
    super(behaviour);
  }

  override get signature(): string {
    return signatureOf(this.target);
  }

  override onEscape(...[how, node]: Parameters<Thing['onEscape']>): void {
    escape(this.m, this.target, node, how);
  }
}

function callPromiseMethod(
  m: Machine,
  value: Value,
  name: string,
  args: readonly Mention[],
  node: ts.Node,
): Value {
  const [first, second] = valuesOf(args);
  const afterwards = (callback: Value, argument: Value): Value =>
    m.within({ task: undefined, timeline: new Timeline() }, () =>
      awaited(m, call(m, callback, [{ value: argument, node }], node), node),
    );
  const onFailure = name === 'catch' ? first : name === 'then' ? second : undefined;
  const results = [{ value: name === 'then' && first ? afterwards(first, value) : value, node }];
  if (name === 'finally') afterwards(first, undefined);
  if (onFailure) results.push({ value: m.maybe(() => afterwards(onFailure, UNKNOWN)), node });
  return new Promised(oneOf(m, results, node));
}

function functionMethod(m: Machine, callee: Value, name: string): Behaviour {
  return ([self, ...args], node) => {
    if (name !== 'bind') {
      const passed = name === 'apply' && args[0] ? itemsOf(m, args[0]) : args;
      return call(m, callee, passed, node, self?.value);
    }
    const bound = new Native((more, site) =>
      call(m, callee, [...args, ...more], site, self?.value),
    );
    bound.onEscape = (how) => {
      if (callee instanceof Closure && args.length === 0) expectCall(m, callee, self?.value, how);
      else lose(m, [callee, self?.value, ...valuesOf(args)], node, how);
    };
    return bound;
  };
}

/** The property `name` of any value but a choice, or any of its properties if that is unknown. */
export function memberOf(
  m: Machine,
  target: Value,
  name: string | undefined,
  node: ts.Node,
): Value {
  if (target instanceof List) {
    if (name === 'length')
      return target.isWhole && target.items.length > 0 ? target.items.length : lengthOf(m, target);
    if (name === undefined || /^\d+$/.test(name)) {
      const isExact = name !== undefined && target.isWhole && target.items.length > Number(name);
      return isExact ? target.items[Number(name)]!.value : anyItem(m, target, node);
    }
    if (name === 'size') return UNKNOWN;
    return new Method(m, target, (args, site) =>
      callListMethod(m, { value: target, node: site }, name, args),
    );
  }
  if (name === undefined) {
    if (target instanceof Store) return anyProperty(m, target, node);
    return target instanceof Unknown ? new Unknown(target.reach) : lose(m, [target], node);
  }
  if (target instanceof Dictionary) {
    if (name === 'size') return UNKNOWN;
    return new Method(m, target, (args, site) => callMapMethod(m, target, name, args, site));
  }
  if (target instanceof Promised) {
    return new Method(m, target, (args, site) =>
      callPromiseMethod(m, target.value, name, args, site),
    );
  }
  if (typeof target === 'string' && STRING_METHODS.test(name)) {
    return new Method(m, target, (args) => {
      if (args.some(({ value }) => value instanceof Thing)) return UNKNOWN;
      return Reflect.apply(target[name as 'trim'], target, valuesOf(args)) as Value;
    });
  }
  const isCallable = target instanceof Closure || (target instanceof Native && target.call);
  if (isCallable && ['call', 'apply', 'bind'].includes(name)) {
    return new Method(m, target, functionMethod(m, target, name));
  }
  if (target instanceof Closure && name === 'name') return target.name;
  return readMember(m, target, name, node);
}

/** The length of a list that is empty so far or not wholly known. Other code may yet fill it. */
function lengthOf(m: Machine, list: List): Value {
  return list.items.length === 0 && list.birth.call && list.birth.run === m.at.run ? 0 : UNKNOWN;
}

/** Follows the call of a method of a value that is not known. */
export function callUnknownMethod(m: Machine, blind: BlindCall): Value {
  const { receiver, name, args, node } = blind;
  const self = receiver.value as Unknown;
  const known = m.recognise(blind);
  if (known) return known.result;
  const hasCallback = itemAt(args, 0, node).value instanceof Closure;
  if (hasCallback && ITERATES.includes(name)) return callListMethod(m, receiver, name, args);
  if (hasCallback && ['then', 'catch', 'finally'].includes(name)) {
    return callPromiseMethod(m, new Unknown(self.reach), name, args, node);
  }
  if (args.some(({ value }) => signatureOf(value))) m.calledBlindly.add(name);
  const act = (): Value => call(m, self.member(name), args, node);
  const recurs = LISTENS.test(name) && !HAPPENS_ONCE.test(nameFrom(args[0]?.value) ?? '');
  return recurs ? m.as('repeated', act) : act();
}
