import type ts from 'typescript';
import type { Kind, NodeOf } from '../source/syntax.js';
import { assign } from './builtins.js';
import { construct, newClosure, THIS } from './calls.js';
import { evaluateChain, mentionsOf } from './chains.js';
import { defineClass, defineMethod } from './classes.js';
import { escape, join, newList, readMember, write } from './heap.js';
import type { Machine } from './machine.js';
import { assignTo, evaluateBinary, evaluateUnary } from './operators.js';
import { nameFrom, propertyName } from './patterns.js';
import {
  awaited,
  ClassValue,
  Closure,
  List,
  Store,
  Thing,
  truthOf,
  UNKNOWN,
  UNSEEN,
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
  object.earlier = undefined;
  return object;
}

const READERS: { [K in Kind]?: Reader<NodeOf<K>> } = {
  Identifier: (m, { text }, variables) => lookUp(m, variables, text),
  ThisKeyword: (m, _node, variables) => lookUp(m, variables, THIS),
  QualifiedName: (m, { left, right }, variables) =>
    readMember(m, evaluate(m, left, variables), right.text, right),
  StringLiteral: (_m, { text }) => text,
  NoSubstitutionTemplateLiteral: (_m, { text }) => text,
  NumericLiteral: (_m, { text }) => Number(text),
  TrueKeyword: () => true,
  FalseKeyword: () => false,
  NullKeyword: () => null,
  OmittedExpression: () => undefined,
  MetaProperty: () => UNSEEN,
  TemplateExpression(m, { head, templateSpans }, variables) {
    const parts = [...templateSpans].flatMap(({ expression, literal }) => [
      nameFrom(evaluate(m, expression, variables)),
      literal.text,
    ]);
    return parts.includes(undefined) ? UNKNOWN : head.text + parts.join('');
  },
  ArrayLiteralExpression: (m, node, variables) =>
    newList(m, node, mentionsOf(m, node.elements, variables)),
  ObjectLiteralExpression: evaluateObject,
  ArrowFunction: newClosure,
  FunctionExpression(m, node, outer) {
    const variables = new Variables(node, m.at, outer);
    const value = newClosure(m, node, variables);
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
  ConditionalExpression(m, node, variables) {
    const truth = truthOf(evaluate(m, node.condition, variables));
    if (truth !== undefined) {
      m.skip(truth ? node.whenFalse : node.whenTrue);
      return evaluate(m, truth ? node.whenTrue : node.whenFalse, variables);
    }
    const sides = [node.whenTrue, node.whenFalse];
    const values = sides.map((side) => m.maybe(() => evaluate(m, side, variables)));
    return join(m, values, node);
  },
  AwaitExpression(m, { expression }, variables) {
    const value = evaluate(m, expression, variables);
    if (m.at.frame.isDetached) m.at = { ...m.at, task: undefined };
    return awaited(value);
  },
  YieldExpression(m, node, variables) {
    if (node.expression) escape(m, evaluate(m, node.expression, variables), node);
    m.at = { ...m.at, task: undefined };
    return UNKNOWN;
  },
  VoidExpression: (m, { expression }, variables) => void evaluate(m, expression, variables),
  TypeOfExpression(m, { expression }, variables) {
    const value = evaluate(m, expression, variables);
    if (value instanceof Closure || value instanceof ClassValue) return 'function';
    const isObject = value instanceof Store || value instanceof List;
    return value instanceof Thing && !isObject ? UNKNOWN : typeof value;
  },
  DeleteExpression(m, node, variables) {
    assignTo(m, node.expression, { value: UNKNOWN, node }, variables);
    return UNKNOWN;
  },
  JsxAttribute: (m, { initializer }, variables) =>
    initializer && evaluate(m, initializer, variables),
  TypeReference: () => UNKNOWN,
};

export function evaluate(m: Machine, wrapped: ts.Node, variables: Variables): Value {
  m.step();
  const node = m.syntax.unwrap(wrapped);
  const read = READERS[m.syntax.nameOf(node.kind)] as Reader<ts.Node> | undefined;
  if (read) return read(m, node, variables);
  // Any other syntax, such as JSX, may do anything with its parts.
  node.forEachChild((child) => escape(m, evaluate(m, child, variables), child));
  return UNKNOWN;
}

export function mention(m: Machine, wrapped: ts.Node, variables: Variables): Mention {
  const node = m.syntax.unwrap(wrapped);
  const value = evaluate(m, node, variables);
  return { value, node: m.syntax.is(node, 'Identifier') ? originOf(variables, node) : node };
}
