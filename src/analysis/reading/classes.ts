import type ts from 'typescript';
import { call, invoke, newClosure, parametersOf, remember, SUPER, THIS } from './calls.js';
import { sole } from './choices.js';
import { escape, lose } from './escape.js';
import type { Machine } from './machine.js';
import { propertyName } from './patterns.js';
import { define, readMember, write } from './slots.js';
import {
  ClassValue,
  Closure,
  Computed,
  MemberDecorator,
  Native,
  Store,
  Unknown,
  UNKNOWN,
  Variables,
  type Value,
} from './values.js';

/** Adds a method or an accessor to an object or, with `owner`, to a class. */
export function defineMethod(
  m: Machine,
  holder: Store,
  node: ts.MethodDeclaration | ts.AccessorDeclaration,
  variables: Variables,
  owner?: ClassValue,
): Closure {
  const closure = Object.assign(newClosure(m, node, variables), { owner });
  const name = propertyName(m, node.name, variables);
  const isOfInstance = !!owner && holder !== owner;
  if (!isOfInstance || !m.syntax.is(node, 'MethodDeclaration')) {
    remember(m, closure, isOfInstance ? UNKNOWN : holder);
  }
  if (name === undefined) {
    write(m, holder, name, { value: closure, node });
  } else if (m.syntax.is(node, 'MethodDeclaration')) {
    define(m, holder, name, { value: closure, node });
  } else if (m.syntax.is(node, 'GetAccessor')) {
    const value = new Computed((self) => invoke(m, closure, self, [], node));
    holder.slots.set(name, { value, node });
  } else {
    // An assignment does not follow a setter, so the setter may run at any time, with any value.
    holder.slots.set(name, holder.slots.get(name) ?? { value: new Computed(() => UNKNOWN), node });
    escape(m, closure, node);
  }
  return closure;
}

function objectOf(m: Machine, node: ts.Node, properties: Record<string, Value>): Store {
  const object = new Store(node, m.at);
  for (const [name, value] of Object.entries(properties)) object.slots.set(name, { value, node });
  return object;
}

/** The `context` of a standard decorator. Its initialisers run at an unknown time. */
function decoratorContext(m: Machine, type: ClassValue, node: ts.Node, name: Value): Store {
  const addInitializer = new Native(([first], site) =>
    node === type.node ? call(m, first?.value, [], site, type) : lose(m, [first?.value], site),
  );
  const context = objectOf(m, node, { name, addInitializer });
  context.inherited = UNKNOWN;
  return context;
}

/** Applies the decorators of a member or of a parameter, and keeps those that are modelled. */
function decorate(
  m: Machine,
  type: ClassValue,
  node: ts.Node,
  apply: (decorator: Value, site: ts.Node) => void,
): Value[] {
  const kept: Value[] = [];
  for (const { value, node: site } of m.syntax
    .decoratorsOf(node)
    .map((each) => m.mention(each, type.variables))
    .reverse()) {
    if (!(value instanceof Closure)) {
      kept.push(value);
      continue;
    }
    const before = m.decorating;
    m.decorating = kept;
    apply(value, site);
    m.decorating = before;
  }
  if (kept.length > 0) type.decorators.set(node, kept);
  return kept;
}

function defineMember(m: Machine, type: ClassValue, member: ts.ClassElement): void {
  const { syntax } = m;
  const holder = syntax.has(member, 'StaticKeyword') ? type : type.methods;
  const name = (member.name as ts.Identifier | undefined)?.text;
  const callWith = (decorator: Value, node: ts.Node, ...values: Value[]): Value =>
    call(
      m,
      decorator,
      values.map((value) => ({ value, node: member.name ?? node })),
      node,
    );

  if (syntax.is(member, 'Constructor', 'MethodDeclaration')) {
    parametersOf(member).forEach((parameter, index) =>
      decorate(m, type, parameter, (decorator, site) =>
        callWith(decorator, site, name ? holder : type, name, index),
      ),
    );
  }
  if (syntax.is(member, 'Constructor') && member.body) type.ownConstructor = member;
  const isMethod =
    syntax.is(member, 'MethodDeclaration', 'GetAccessor', 'SetAccessor') && member.body;
  const method = isMethod ? defineMethod(m, holder, member, type.variables, type) : undefined;
  let current: Value = method;
  const kept = decorate(m, type, member, (decorator, site) => {
    if (!m.source.hasLegacyDecorators) {
      const result = callWith(decorator, site, current, decoratorContext(m, type, member, name));
      if (method) current = result ?? current;
      else escape(m, result, site);
      return;
    }
    const descriptor = objectOf(m, site, { value: current });
    const result = callWith(decorator, site, holder, name, method && descriptor);
    current = readMember(m, result instanceof Store ? result : descriptor, 'value', site);
  });
  if (!method) return;
  if (current !== method && current instanceof Closure && syntax.is(member, 'MethodDeclaration')) {
    current.owner = type;
    define(m, holder, name ?? '', { value: current, node: member });
  }
  for (const decorator of kept) if (decorator instanceof MemberDecorator) decorator.wrap?.(method);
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
    const base = sole(m.evaluate(parent.types[0]!, outer));
    const isKnown = base instanceof ClassValue || base instanceof Native || base instanceof Unknown;
    type.inherited = isKnown ? base : lose(m, [base], parent);
    type.methods.inherited = base instanceof ClassValue ? base.methods : UNKNOWN;
  }
  if (node.name) variables.slots.set(node.name.text, { value: type, node });
  type.slots.set('name', { value: type.name, node });
  for (const member of node.members) defineMember(m, type, member);
  remember(m, type);
  m.onClass(type);
  runStatics(m, type);
  let result = type;
  for (const { value: decorator, node: site } of decorators.reverse()) {
    const values = [
      result,
      m.source.hasLegacyDecorators ? UNKNOWN : decoratorContext(m, result, node, type.name),
    ];
    const given = call(
      m,
      decorator,
      values.map((value) => ({ value, node: node.name ?? site })),
      site,
    );
    // A decorator that returns a subclass leaves a class that is built like the original.
    if (given instanceof ClassValue && given.inherited !== result) result = given;
    if (given instanceof Unknown && given.reach !== 'lost') result.isAltered = true;
  }
  return result;
}
