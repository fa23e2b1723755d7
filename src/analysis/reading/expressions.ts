import type ts from 'typescript';
import type { Kind, NodeOf } from '../source/syntax.js';
import { assign } from './builtins.js';
import { call, construct, newFunction, THIS, YIELDED } from './calls.js';
import { evaluateChain, mentionsOf } from './chains.js';
import { awaited, each, oneOf } from './choices.js';
import { defineClass, defineMethod } from './classes.js';
import { not } from './conditions.js';
import { escape } from './escape.js';
import { append, eachItem, newList } from './lists.js';
import { Timeline, type Machine } from './machine.js';
import { assignTo, evaluateBinary, evaluateUnary } from './operators.js';
import { propertyName } from './patterns.js';
import { readMember, write } from './slots.js';
import {
  Choice,
  ClassValue,
  Closure,
  List,
  nameFrom,
  Native,
  NEVER,
  Store,
  Thing,
  truthOf,
  Unknown,
  UNKNOWN,
  Variables,
  type Mention,
  type Value,
} from './values.js';
import { lookUp, originOf } from './variables.js';

type Reader<N> = (m: Machine, node: N, variables: Variables) => Value;

function evaluateObject(m: Machine, node: ts.ObjectLiteralExpression, variables: Variables): Value {
  const object = new Store(node, m.at);
  for (const property of node.properties) {
    if (m.syntax.is(property, 'SpreadAssignment')) {
      assign(m, object, mention(m, property.expression, variables));
    } else if (m.syntax.is(property, 'PropertyAssignment', 'ShorthandPropertyAssignment')) {
      const name = propertyName(m, property.name, variables);
      const source = (property as ts.PropertyAssignment).initializer ?? property.name;
      write(m, object, name, mention(m, source, variables));
    } else {
      defineMethod(m, object, property, variables);
    }
  }
  return object;
}

function evaluateArray(m: Machine, node: ts.ArrayLiteralExpression, variables: Variables): Value {
  const list = newList(m, node);
  for (const element of node.elements) {
    if (!m.syntax.is(element, 'SpreadElement')) list.items.push(mention(m, element, variables));
    else eachItem(m, mention(m, element.expression, variables), (item) => append(m, list, item));
  }
  return list;
}

function evaluateTemplate(m: Machine, node: ts.TemplateExpression, variables: Variables): Value {
  const parts = [...node.templateSpans].map(({ expression }) => mention(m, expression, variables));
  const from = (index: number, text: string): Value => {
    const part = parts[index];
    if (!part) return text;
    const add = ({ value }: Mention): Value => {
      const name = nameFrom(value);
      return name === undefined
        ? UNKNOWN
        : from(index + 1, text + name + node.templateSpans[index]!.literal.text);
    };
    const isListed = part.value instanceof Choice && !part.value.isOpen && parts.length === 1;
    return isListed ? each(m, part, add) : add(part);
  };
  return from(0, node.head.text);
}

function evaluateConditional(
  m: Machine,
  node: ts.ConditionalExpression,
  variables: Variables,
): Value {
  const condition = evaluate(m, node.condition, variables);
  const truth = truthOf(condition);
  if (truth !== undefined) {
    m.skip(truth ? node.whenFalse : node.whenTrue);
    return evaluate(m, truth ? node.whenTrue : node.whenFalse, variables);
  }
  const test = (condition as Unknown).test();
  const regions = [m.branch(test), m.branch(not(test))];
  const options = [node.whenTrue, node.whenFalse].map((side, index) => {
    const when = regions[index]!;
    return { ...m.enter(when, () => mention(m, side, variables)), when };
  });
  options.forEach(({ value }, index) => {
    if (value === NEVER) regions[1 - index]!.guard!.isInevitable = true;
  });
  return oneOf(m, options, node, true);
}

/** An element is a call of its component, which React makes at an unknown time. */
function evaluateElement(m: Machine, node: ts.JsxOpeningLikeElement, variables: Variables): Value {
  const props = new Store(node, m.at);
  for (const property of node.attributes.properties) {
    if (!m.syntax.is(property, 'JsxAttribute')) {
      assign(m, props, mention(m, property.expression, variables));
      continue;
    }
    const { name, initializer } = property;
    const inner = (initializer as ts.JsxExpression | undefined)?.expression ?? initializer;
    const given = inner ? mention(m, inner, variables) : { value: true, node: name };
    write(m, props, (name as ts.Identifier).text, given);
  }
  const isComponent = !/^[a-z][^.]*$/.test(node.tagName.getText());
  const component = isComponent ? evaluate(m, node.tagName, variables) : UNKNOWN;
  const args = [{ value: props, node }];
  if (component instanceof Native) call(m, component, args, node);
  else if (component instanceof Closure)
    m.later(() => escape(m, call(m, component, args, node), node));
  else for (const value of [component, props]) escape(m, value, node);
  return UNKNOWN;
}

const READERS: { [K in Kind]?: Reader<NodeOf<K>> } = {
  Identifier: (m, node, variables) => lookUp(m, variables, node.text, node),
  ThisKeyword: (m, node, variables) => lookUp(m, variables, THIS, node),
  QualifiedName: (m, { left, right }, variables) =>
    readMember(m, evaluate(m, left, variables), right.text, right),
  StringLiteral: (_m, { text }) => text,
  NoSubstitutionTemplateLiteral: (_m, { text }) => text,
  NumericLiteral: (_m, { text }) => Number(text),
  TrueKeyword: () => true,
  FalseKeyword: () => false,
  NullKeyword: () => null,
  OmittedExpression: () => undefined,
  MetaProperty: (m, node, variables) => lookUp(m, variables, `meta.${node.name.text}`, node),
  TemplateExpression: evaluateTemplate,
  ArrayLiteralExpression: evaluateArray,
  ObjectLiteralExpression: evaluateObject,
  ArrowFunction: newFunction,
  FunctionExpression(m, node, outer) {
    const variables = new Variables(node, m.at, outer);
    const value = newFunction(m, node, variables);
    if (node.name) variables.slots.set(node.name.text, { value, node });
    return value;
  },
  ClassExpression: defineClass,
  PropertyAccessExpression: evaluateChain,
  ElementAccessExpression: evaluateChain,
  CallExpression: evaluateChain,
  NewExpression(m, node, variables) {
    const type = evaluate(m, node.expression, variables);
    return construct(m, type, mentionsOf(m, node.arguments, variables), node);
  },
  BinaryExpression: evaluateBinary,
  PrefixUnaryExpression: evaluateUnary,
  PostfixUnaryExpression: evaluateUnary,
  ConditionalExpression: evaluateConditional,
  AwaitExpression(m, node, variables) {
    const value = evaluate(m, node.expression, variables);
    const { frame } = m.at;
    if (!frame.isDetached) m.at.timeline.awaits++;
    if (frame.isDetached) {
      // Work that outlives a construction is not known to run outside every scope.
      const ambient = m.at.task ? undefined : m.at.ambient;
      m.at = { ...m.at, ambient, task: undefined, timeline: new Timeline(m.at.timeline) };
    }
    frame.isDetached = false;
    return awaited(m, value, node);
  },
  YieldExpression(m, node, variables) {
    const yielded = lookUp(m, variables, YIELDED, node);
    const given = node.expression && mention(m, node.expression, variables);
    if (given && yielded instanceof List) {
      if (node.asteriskToken) eachItem(m, given, (item) => append(m, yielded, item));
      else append(m, yielded, given);
    }
    m.at = { ...m.at, task: undefined };
    return UNKNOWN;
  },
  VoidExpression: (m, { expression }, variables) => void evaluate(m, expression, variables),
  TypeOfExpression(m, node, variables) {
    const value = evaluate(m, node.expression, variables);
    if (value instanceof Closure || value instanceof ClassValue) return 'function';
    if (value instanceof Unknown) return value.member('typeof');
    return value instanceof Native ? UNKNOWN : value instanceof Thing ? 'object' : typeof value;
  },
  DeleteExpression(m, node, variables) {
    assignTo(m, node.expression, { value: undefined, node }, variables);
    return UNKNOWN;
  },
  JsxOpeningElement: evaluateElement,
  JsxSelfClosingElement: evaluateElement,
  JsxClosingElement: () => UNKNOWN,
  TypeReference: () => UNKNOWN,
};

export function evaluate(m: Machine, wrapped: ts.Node, variables: Variables): Value {
  m.steps++;
  const node = m.syntax.unwrap(wrapped);
  const read = READERS[m.syntax.nameOf(node.kind)] as Reader<ts.Node> | undefined;
  if (read) return read(m, node, variables);
  // Any other syntax, such as a tagged template, may do anything with its parts.
  node.forEachChild((child) => escape(m, evaluate(m, child, variables), child));
  return UNKNOWN;
}

export function mention(m: Machine, wrapped: ts.Node, variables: Variables): Mention {
  const node = m.syntax.unwrap(wrapped);
  const value = evaluate(m, node, variables);
  return { value, node: m.syntax.is(node, 'Identifier') ? originOf(variables, node) : node };
}
