import type ts from 'typescript';
import { define, entriesOf, itemsOf, join, lose, newList, readMember, valuesOf } from './heap.js';
import type { Machine } from './machine.js';
import {
  DEFINED,
  itemAt,
  Store,
  Thing,
  Unknown,
  Unset,
  UNSEEN,
  type Mention,
  type Value,
  type Variables,
} from './values.js';

/** The property name that `value` stands for, if that is known. */
export function nameFrom(value: Value): string | undefined {
  return value instanceof Thing ? undefined : String(value);
}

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
  if (!variables.slots.has(name)) variables.slots.set(name, { value: new Unset(), node });
}

/** `given`, or the default value where that is undefined. */
export function orDefault(
  m: Machine,
  given: Mention,
  fallback: ts.Node | undefined,
  variables: Variables,
): Mention {
  const { value, node } = given;
  if (!fallback || value === DEFINED) return given;
  if (value === undefined) return m.mention(fallback, variables);
  if (!(value instanceof Unknown)) return given;
  return { value: join(m, [value, m.maybe(() => m.evaluate(fallback, variables))], node), node };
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
  const { value } = given;
  const items = m.syntax.is(pattern, 'ArrayBindingPattern') ? itemsOf(m, given) : undefined;
  const taken = new Set<string | undefined>();
  const partFor = (element: ts.BindingElement, index: number): Mention => {
    const node = element.propertyName ?? element.name;
    if (value === UNSEEN) return { value, node };
    if (items) {
      if (!element.dotDotDotToken) return itemAt(items, index, node);
      const isVague = index > 0 && itemAt(items, index - 1, node).value instanceof Unknown;
      const rest = isVague ? lose(m, valuesOf(items), node) : newList(m, node, items.slice(index));
      return { value: rest, node };
    }
    if (element.dotDotDotToken) return { value: restOf(m, value, taken, node), node };
    const name = propertyName(m, node, variables);
    taken.add(name);
    if (name === undefined) return { value: lose(m, [value], node), node };
    const slot = value instanceof Store ? value.slots.get(name) : undefined;
    return { value: readMember(m, value, name, node), node: slot?.node ?? node };
  };
  [...pattern.elements].forEach((element, index) => {
    if (!m.syntax.is(element, 'BindingElement') || !element.name) return;
    const part = orDefault(m, partFor(element, index), element.initializer, variables);
    bind(m, element.name, part, variables, isPassed);
  });
}
