import type ts from 'typescript';
import { each, oneOf } from './choices.js';
import { not } from './conditions.js';
import { lose } from './escape.js';
import { anyItem, itemsOf, newList } from './lists.js';
import type { Machine } from './machine.js';
import { define, entriesOf, readMember } from './slots.js';
import {
  Choice,
  itemAt,
  List,
  nameFrom,
  Store,
  truthOf,
  Unknown,
  UNSET,
  type Mention,
  type Value,
  type Variables,
} from './values.js';

/** The name of a property, as it is declared. One that is computed from a symbol gets its text. */
export function propertyName(m: Machine, node: ts.Node, variables: Variables): string | undefined {
  if (!m.syntax.is(node, 'ComputedPropertyName')) return (node as ts.Identifier).text;
  const { expression } = node;
  const isSymbol =
    m.syntax.is(expression, 'PropertyAccessExpression') &&
    (expression.expression as ts.Identifier).text === 'Symbol';
  return isSymbol ? `[${expression.name.text}]` : nameFrom(m.evaluate(expression, variables));
}

/** The variables that a pattern declares. */
export function namesIn(m: Machine, pattern: ts.BindingName | undefined): string[] {
  if (!pattern) return [];
  if (m.syntax.is(pattern, 'Identifier')) return [pattern.text];
  return [...pattern.elements].flatMap((each) => namesIn(m, (each as ts.BindingElement).name));
}

export function reserve(variables: Variables, name: string, node: ts.Node): void {
  if (!variables.slots.has(name)) variables.slots.set(name, { value: UNSET, node });
}

/** `given`, or the default value where that is undefined. */
export function orDefault(
  m: Machine,
  given: Mention,
  fallback: ts.Node | undefined,
  variables: Variables,
): Mention {
  const { value, node } = given;
  if (!fallback) return given;
  if (value === undefined) return m.mention(fallback, variables);
  if (!(value instanceof Unknown) || truthOf(value)) return given;
  if (value instanceof Choice && value.isService && !value.meaning) return given;
  const when = m.branch(not(value.test()));
  const other = { ...m.enter(when, () => m.mention(fallback, variables)), when };
  return { value: oneOf(m, [given, other], node), node };
}

function restOf(m: Machine, value: Value, taken: Set<string | undefined>, node: ts.Node): Value {
  const entries = taken.has(undefined) ? undefined : entriesOf(m, value);
  if (!entries) return lose(m, [value], node);
  const rest = new Store(node, m.at);
  for (const [name, entry] of entries) if (!taken.has(name)) define(m, rest, name, entry);
  return rest;
}

/** Declares the variables of `pattern`. With `isPassed`, `given` is what names their values. */
export function bind(
  m: Machine,
  pattern: ts.BindingName,
  given: Mention,
  variables: Variables,
  isPassed = false,
): void {
  if (m.syntax.is(pattern, 'Identifier')) {
    if (isPassed) (variables.passed ??= new Set()).add(pattern.text);
    return define(m, variables, pattern.text, given);
  }
  const isArray = m.syntax.is(pattern, 'ArrayBindingPattern');
  const taken = new Set<string | undefined>();
  const itemOf = (from: Mention, element: ts.BindingElement, index: number): Mention => {
    const { value } = from;
    const { name: node } = element;
    if (value instanceof Unknown) return { value: value.member(`${index}`), node };
    const items = itemsOf(m, from);
    const isVague = items.slice(0, index + 1).some(({ when }) => when);
    if (element.dotDotDotToken) {
      const rest = value instanceof List && value.isWhole ? items.slice(index) : items;
      return { value: newList(m, node, rest), node };
    }
    return isVague
      ? { value: anyItem(m, newList(m, node, items), node), node }
      : itemAt(items, index, node);
  };
  const partFor = (element: ts.BindingElement, index: number): Mention => {
    const site = element.propertyName ?? element.name;
    const name = isArray || element.dotDotDotToken ? undefined : propertyName(m, site, variables);
    let node: ts.Node = site;
    const value = each(m, given, (from) => {
      if (isArray) {
        const item = itemOf(from, element, index);
        node = item.node;
        return item.value;
      }
      if (element.dotDotDotToken) return restOf(m, from.value, taken, site);
      if (name === undefined) return lose(m, [from.value], site);
      if (from.value instanceof Store) node = from.value.slots.get(name)?.node ?? site;
      return readMember(m, from.value, name, site);
    });
    taken.add(name);
    return { value, node };
  };
  [...pattern.elements].forEach((element, index) => {
    if (!m.syntax.is(element, 'BindingElement') || !element.name) return;
    const part = orDefault(m, partFor(element, index), element.initializer, variables);
    bind(m, element.name, part, variables, isPassed);
  });
}
