import type ts from 'typescript';
import type { Kind } from '../source/syntax.js';
import { accessedName } from './chains.js';
import { escape, join, lose, write } from './heap.js';
import type { Machine } from './machine.js';
import {
  Thing,
  truthOf,
  Unknown,
  UNKNOWN,
  type Mention,
  type Value,
  type Variables,
} from './values.js';
import { setVariable } from './variables.js';

/** They are applied to known primitives of any type, as the language would. */
const ARITHMETIC: Partial<Record<string, (a: number, b: number) => Value>> = {
  Plus: (a, b) => a + b,
  Minus: (a, b) => a - b,
  Asterisk: (a, b) => a * b,
  Percent: (a, b) => a % b,
  LessThan: (a, b) => a < b,
  GreaterThan: (a, b) => a > b,
  EqualsEquals: (a, b) => a == b,
};
const COMPARISONS: Partial<Record<Kind, (a: number, b: number) => boolean>> = {
  LessThanEqualsToken: (a, b) => a <= b,
  GreaterThanEqualsToken: (a, b) => a >= b,
  ExclamationEqualsToken: (a, b) => a != b,
};
const ASSIGNMENT =
  /^(Plus|Minus|(Asterisk)+|Slash|Percent|(Ampersand)+|(Bar)+|Caret|QuestionQuestion|(LessThan){2}|(GreaterThan){2,})EqualsToken$/;

/** Whether each of these operators goes on to its right side. */
const SHORT_CIRCUITS: Partial<Record<string, (left: Value) => boolean>> = {
  AmpersandAmpersand: (left) => !!left,
  BarBar: (left) => !left,
  QuestionQuestion: (left) => left === undefined || left === null,
};

export function assignTo(m: Machine, node: ts.Node, given: Mention, variables: Variables): void {
  const { syntax } = m;
  const target = syntax.unwrap(node);
  if (syntax.is(target, 'Identifier')) return setVariable(m, variables, target.text, given);
  if (syntax.is(target, 'PropertyAccessExpression', 'ElementAccessExpression')) {
    const holder = m.evaluate(target.expression, variables);
    return write(m, holder, accessedName(m, target, variables), given);
  }
  // A pattern: each of its targets becomes unknown.
  const part = { value: lose(m, [given.value], node), node };
  if (syntax.is(target, 'BinaryExpression')) {
    m.maybe(() => escape(m, m.evaluate(target.right, variables), node));
    assignTo(m, target.left, part, variables);
  } else if (syntax.is(target, 'PropertyAssignment')) {
    assignTo(m, target.initializer, part, variables);
  } else {
    target.forEachChild((child) => assignTo(m, child, part, variables));
  }
}

export function isSame(left: Value, right: Value): boolean | undefined {
  return left instanceof Unknown || right instanceof Unknown ? undefined : left === right;
}

function apply(m: Machine, node: ts.BinaryExpression, left: Value, variables: Variables): Value {
  const kind = m.syntax.nameOf(node.operatorToken.kind);
  const isAssignment = ASSIGNMENT.test(kind);
  const operator = kind.replace(isAssignment ? /EqualsToken$/ : /Token$/, '');
  const keep = (value: Value): Value => {
    if (isAssignment) assignTo(m, node.left, { value, node: node.right }, variables);
    return value;
  };
  const goesOn = SHORT_CIRCUITS[operator];
  if (goesOn) {
    const evaluateRight = (): Value => keep(m.evaluate(node.right, variables));
    if (left instanceof Unknown) return join(m, [left, m.maybe(evaluateRight)], node);
    if (goesOn(left)) return evaluateRight();
    m.skip(node.right);
    return left;
  }
  const right = m.evaluate(node.right, variables);
  if (kind === 'CommaToken') return right;
  if (kind === 'EqualsEqualsEqualsToken' || kind === 'ExclamationEqualsEqualsToken') {
    const same = isSame(left, right);
    return same === undefined ? UNKNOWN : same === (kind === 'EqualsEqualsEqualsToken');
  }
  const compute = COMPARISONS[kind] ?? ARITHMETIC[operator];
  const isKnown = compute && !(left instanceof Thing) && !(right instanceof Thing);
  return keep(isKnown ? compute(left as number, right as number) : UNKNOWN);
}

export function evaluateBinary(m: Machine, last: ts.BinaryExpression, variables: Variables): Value {
  if (m.syntax.nameOf(last.operatorToken.kind) === 'EqualsToken') {
    const given = m.mention(last.right, variables);
    assignTo(m, last.left, given, variables);
    return given.value;
  }
  const operations: ts.BinaryExpression[] = [];
  let first: ts.Node = last;
  for (; m.syntax.is(first, 'BinaryExpression'); first = first.left) {
    if (m.syntax.nameOf(first.operatorToken.kind) === 'EqualsToken') break;
    operations.push(first);
  }
  return operations.reduceRight(
    (left, operation) => apply(m, operation, left, variables),
    m.evaluate(first, variables),
  );
}

export function evaluateUnary(
  m: Machine,
  node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression,
  variables: Variables,
): Value {
  const operator = m.syntax.nameOf(node.operator);
  const value = m.evaluate(node.operand, variables);
  if (operator === 'ExclamationToken') return truthOf(value) === undefined ? UNKNOWN : !value;
  const isNumber = typeof value === 'number';
  if (operator === 'MinusToken' && isNumber) return -value;
  if (operator !== 'PlusPlusToken' && operator !== 'MinusMinusToken') return UNKNOWN;
  const next = isNumber ? value + (operator === 'PlusPlusToken' ? 1 : -1) : UNKNOWN;
  assignTo(m, node.operand, { value: next, node }, variables);
  return isNumber && m.syntax.is(node, 'PostfixUnaryExpression') ? value : next;
}
