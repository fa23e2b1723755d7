import type ts from 'typescript';
import { call, invoke, newClosure, parametersOf, SUPER, THIS } from './calls.js';
import { define, escape, lose, write } from './heap.js';
import type { Machine } from './machine.js';
import { propertyName } from './patterns.js';
import {
  ClassValue,
  Closure,
  Computed,
  MemberDecorator,
  Native,
  Unknown,
  UNKNOWN,
  Variables,
  type Store,
  type Value,
} from './values.js';

/** Adds a method or an accessor to an object or a class. */
export function defineMethod(
  m: Machine,
  holder: Store,
  node: ts.MethodDeclaration | ts.AccessorDeclaration,
  variables: Variables,
): Closure {
  const closure = newClosure(m, node, variables);
  const name = propertyName(m, node.name, variables);
  if (name === undefined) {
    write(m, holder, name, { value: closure, node });
  } else if (m.syntax.is(node, 'MethodDeclaration')) {
    define(m, holder, name, { value: closure, node });
  } else if (m.syntax.is(node, 'GetAccessor')) {
    const value = new Computed((self) => invoke(m, closure, self, [], node));
    holder.slots.set(name, { value, node });
  } else {
    // An assignment does not follow a setter, so it may run at any time.
    m.later(() => m.visit(closure, closure.owner ? UNKNOWN : holder, UNKNOWN));
  }
  return closure;
}

function readDecorators(m: Machine, type: ClassValue, node: ts.Node): Value[] {
  const values = m.syntax.decoratorsOf(node).map((each) => m.evaluate(each, type.variables));
  if (values.length > 0) type.decorators.set(node, values);
  for (const value of values) escape(m, value, node);
  return values;
}

function defineMember(m: Machine, type: ClassValue, member: ts.ClassElement): void {
  const { syntax } = m;
  if (syntax.is(member, 'Constructor', 'MethodDeclaration')) {
    for (const parameter of parametersOf(member)) readDecorators(m, type, parameter);
  }
  const decorators = readDecorators(m, type, member);
  if (syntax.is(member, 'Constructor') && member.body) type.ownConstructor = member;
  if (!syntax.is(member, 'MethodDeclaration', 'GetAccessor', 'SetAccessor') || !member.body) return;
  const holder = syntax.has(member, 'StaticKeyword') ? type : type.methods;
  const method = defineMethod(m, holder, member, type.variables);
  method.owner = type;
  for (const decorator of decorators) {
    if (decorator instanceof MemberDecorator) decorator.wrap?.(method);
    else escape(m, method, member);
  }
}

function runStatics(m: Machine, type: ClassValue): void {
  const { node } = type;
  const variables = new Variables(node, m.at, type.variables);
  variables.slots.set(THIS, { value: type, node }).set(SUPER, { value: type.inherited, node });
  for (const member of node.members) {
    if (m.syntax.is(member, 'ClassStaticBlockDeclaration')) m.execute(member.body, variables);
    if (!m.syntax.is(member, 'PropertyDeclaration') || !member.initializer) continue;
    if (!m.syntax.has(member, 'StaticKeyword')) continue;
    const name = propertyName(m, member.name, variables);
    write(m, type, name, m.mention(member.initializer, variables));
  }
}

export function defineClass(m: Machine, node: ts.ClassLikeDeclaration, outer: Variables): Value {
  const variables = new Variables(node, m.at, outer);
  const type = new ClassValue(node, m.at, variables, m.syntax.declaredName(node) ?? '');
  const decorators = m.syntax.decoratorsOf(node).map((each) => m.mention(each, outer));
  const parent = node.heritageClauses?.find(
    ({ token }) => m.syntax.nameOf(token) === 'ExtendsKeyword',
  );
  if (parent) {
    const base = m.evaluate(parent.types[0]!, outer);
    const isKnown = base instanceof ClassValue || base instanceof Native;
    type.inherited = isKnown ? base : lose(m, [base], parent);
    type.methods.inherited = base instanceof ClassValue ? base.methods : UNKNOWN;
  }
  if (node.name) variables.slots.set(node.name.text, { value: type, node });
  type.slots.set('name', { value: type.name, node });
  for (const member of node.members) defineMember(m, type, member);
  m.remember(type, UNKNOWN);
  runStatics(m, type);
  for (const { value: decorator, node: site } of decorators.reverse()) {
    const args = [type, UNKNOWN].map((value) => ({ value, node: node.name ?? site }));
    const result = call(m, decorator, args, site);
    if (result === type || result === undefined) continue;
    type.isAltered = true;
    // A decorator that gives another class leaves it unknown which one the name means.
    if (!(result instanceof Unknown)) return lose(m, [type, result], site);
  }
  return type;
}
