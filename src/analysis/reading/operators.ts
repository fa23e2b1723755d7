import type ts from 'typescript';
import type { Kind } from '../source/syntax.js';
import { accessedName } from './chains.js';
import { each, oneOf } from './choices.js';
import { all, any, not, type Formula } from './conditions.js';
import { lose } from './escape.js';
import type { Machine } from './machine.js';
import { memberOf } from './members.js';
import { propertyName } from './patterns.js';
import { entriesOf, write } from './slots.js';
import {
  Choice,
  ClassValue,
  Instance,
  isNullish,
  nameFrom,
  NEVER,
  Store,
  Thing,
  truthOf,
  truthOfFormula,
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
};
const COMPARISONS: Partial<Record<Kind, (a: number, b: number) => boolean>> = {
  LessThanEqualsToken: (a, b) => a <= b,
  GreaterThanEqualsToken: (a, b) => a >= b,
};
const ASSIGNMENT =
  /^(Plus|Minus|(Asterisk)+|Slash|Percent|(Ampersand)+|(Bar)+|Caret|QuestionQuestion|(LessThan){2}|(GreaterThan){2,})EqualsToken$/;

const SHORT_CIRCUITS = ['AmpersandAmpersand', 'BarBar', 'QuestionQuestion'];

export function assignTo(m: Machine, node: ts.Node, given: Mention, variables: Variables): void {
  const { syntax } = m;
  const target = syntax.unwrap(node);
  const part = (name: string | undefined): Mention => ({
    value: each(m, given, ({ value }) => memberOf(m, value, name, node)),
    node: given.node,
  });
  if (syntax.is(target, 'Identifier')) return setVariable(m, variables, target.text, given);
  if (syntax.is(target, 'PropertyAccessExpression', 'ElementAccessExpression')) {
    const holder = m.evaluate(target.expression, variables);
    return write(m, holder, nameFrom(accessedName(m, target, variables).value), given);
  }
  if (syntax.is(target, 'ArrayLiteralExpression')) {
    target.elements.forEach((each, index) => assignTo(m, each, part(`${index}`), variables));
  } else if (syntax.is(target, 'ObjectLiteralExpression')) {
    for (const each of target.properties) {
      const name = each.name && propertyName(m, each.name, variables);
      const inner = (each as ts.PropertyAssignment).initializer ?? each.name ?? each;
      assignTo(m, inner, part(name), variables);
    }
  } else {
    // A default value or a rest element, whose target becomes unknown.
    const inner = syntax.is(target, 'BinaryExpression')
      ? target.left
      : (target as ts.SpreadElement).expression;
    if (inner) assignTo(m, inner, { value: lose(m, [given.value], node), node }, variables);
  }
}

/** Whether `left` is `right`, or the formula for that. `node` is the expression of `left`. */
export function sameness(m: Machine, left: Value, right: Value, node: ts.Node): boolean | Formula {
  if (!(left instanceof Unknown)) {
    return right instanceof Unknown ? sameness(m, right, left, node) : left === right;
  }
  if (left instanceof Choice && !left.isOpen) {
    const answers = left.options.map(({ value }) =>
      value instanceof Unknown ? undefined : value === right,
    );
    if (!(right instanceof Unknown) && answers.every((each) => each === false)) return false;
  }
  if (isNullish(right) || right === false) return not(left.test());
  if (right === true) return left.test();
  if (right !== UNKNOWN && left !== UNKNOWN && !m.syntax.is(node, 'StringLiteral')) {
    left.size = () => m.source.literalsOf(node)?.length;
  }
  return left.equals(right);
}

function negated(value: Value): Value {
  const truth = truthOf(value);
  return truth === undefined ? truthOfFormula(not((value as Unknown).test())) : !truth;
}

function isInstance(value: Value, type: Value): Value {
  if (!(value instanceof Thing)) return false;
  if (!(value instanceof Instance && type instanceof ClassValue)) return UNKNOWN;
  let own: Value = value.type;
  while (own instanceof ClassValue && own !== type) own = own.inherited;
  return own === type;
}

/** The operators `&&`, `||` and `??`. `right` evaluates the right side. */
function shortCircuit(
  m: Machine,
  node: ts.BinaryExpression,
  operator: string,
  left: Value,
  right: () => Value,
): Value {
  const isAnd = operator === 'AmpersandAmpersand';
  const isSettled = !(left instanceof Unknown) || truthOf(left) === true;
  if (isSettled) {
    if (operator === 'QuestionQuestion' ? isNullish(left) : truthOf(left) === isAnd) return right();
    m.skip(node.right);
    return left;
  }
  const test = left.test();
  const [stays, goesOn] = (isAnd ? [not(test), test] : [test, not(test)]).map((each) =>
    m.branch(each),
  );
  const value = m.enter(goesOn!, right);
  if (value === NEVER) return left;
  const options = [
    { value: isAnd ? false : left, node: node.left, when: stays },
    { value, node: node.right, when: goesOn },
  ];
  const joined = oneOf(m, options, node, true);
  const truth = truthOf(value);
  const other = truth === undefined ? (value as Unknown).test() : truth ? all([]) : any([]);
  const meaning = isAnd ? all([test, other]) : any([test, other]);
  if (joined instanceof Choice && joined !== left && joined !== value) joined.meaning = meaning;
  return joined;
}

function apply(m: Machine, node: ts.BinaryExpression, left: Value, variables: Variables): Value {
  const kind = m.syntax.nameOf(node.operatorToken.kind);
  const isAssignment = ASSIGNMENT.test(kind);
  const operator = kind.replace(isAssignment ? /EqualsToken$/ : /Token$/, '');
  const keep = (value: Value): Value => {
    if (isAssignment) assignTo(m, node.left, { value, node: node.right }, variables);
    return value;
  };
  if (SHORT_CIRCUITS.includes(operator)) {
    return shortCircuit(m, node, operator, left, () => keep(m.evaluate(node.right, variables)));
  }
  const right = m.evaluate(node.right, variables);
  if (kind === 'CommaToken') return right;
  if (kind === 'InKeyword' && typeof left === 'string' && right instanceof Store) {
    const properties = right.inherited ? undefined : entriesOf(m, right);
    if (properties && properties.size > 0 && !properties.get(left)?.when)
      return properties.has(left);
  }
  if (kind === 'InstanceOfKeyword') return isInstance(left, right);
  if (/^(Equals|Exclamation)(Equals)+Token$/.test(kind)) {
    const isLoose = kind === 'EqualsEqualsToken' || kind === 'ExclamationEqualsToken';
    const bothNullish = isLoose && isNullish(left) && isNullish(right);
    const same = bothNullish || sameness(m, left, right, node.left);
    const value = typeof same === 'boolean' ? same : truthOfFormula(same);
    return kind.startsWith('Equals') ? value : negated(value);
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
  if (operator === 'ExclamationToken') return negated(value);
  const isNumber = typeof value === 'number';
  if (operator === 'MinusToken' && isNumber) return -value;
  if (operator !== 'PlusPlusToken' && operator !== 'MinusMinusToken') return UNKNOWN;
  const next = isNumber ? value + (operator === 'PlusPlusToken' ? 1 : -1) : UNKNOWN;
  assignTo(m, node.operand, { value: next, node }, variables);
  return isNumber && m.syntax.is(node, 'PostfixUnaryExpression') ? value : next;
}
