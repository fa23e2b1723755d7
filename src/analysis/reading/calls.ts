import type ts from 'typescript';
import { define, escape, join, lose, newList, valuesOf, write } from './heap.js';
import { Frame, type Machine } from './machine.js';
import { bind, orDefault, propertyName } from './patterns.js';
import {
  awaited,
  ClassValue,
  Closure,
  itemAt,
  MemberDecorator,
  MORE,
  Native,
  Promised,
  Store,
  UNKNOWN,
  Unknown,
  UNSEEN,
  Variables,
  type Mention,
  type Value,
} from './values.js';

/** A function that has taken this many steps without touching any wiring is followed no further. */
const MAX_IDLE_STEPS = 50_000;
const MAX_DEPTH = 60;
const MAX_RECURSION = 4;

/** The names of variables that no program can declare. */
export const THIS = 'this';
export const SUPER = 'super';
export const SUPER_CALL = 'super()';

const PROPERTY_MODIFIERS = [
  'ReadonlyKeyword',
  'PublicKeyword',
  'PrivateKeyword',
  'ProtectedKeyword',
] as const;

export function newClosure(
  m: Machine,
  node: ts.FunctionLikeDeclaration,
  outer: Variables,
): Closure {
  const closure = new Closure(node, m.at, outer);
  m.remember(closure, m.syntax.is(node, 'MethodDeclaration') ? UNKNOWN : UNSEEN);
  return closure;
}

export function parametersOf(node: ts.SignatureDeclaration | undefined): ts.ParameterDeclaration[] {
  return [...(node?.parameters ?? [])].filter(({ name }) => (name as ts.Identifier).text !== THIS);
}

/** Follows `act`, the body of `code`, unless that would go too deep or has been seen to be idle. */
function enter(m: Machine, { node }: Closure | ClassValue, act: () => void): boolean {
  const idle = m.idleSteps.get(node) ?? 0;
  const depth = m.stack.filter((each) => each === node).length;
  if (idle > MAX_IDLE_STEPS || m.stack.length > MAX_DEPTH || depth >= MAX_RECURSION) return false;
  const { steps, effects } = m;
  m.stack.push(node);
  act();
  m.stack.pop();
  m.idleSteps.set(node, m.effects === effects ? idle + m.steps - steps : 0);
  return true;
}

/** Arguments that stand for those of every caller. Since one may be left out, defaults count. */
class AnyArguments extends Array<Mention> {
  each: Value;
}

function bindParameters(
  m: Machine,
  node: ts.FunctionLikeDeclaration,
  args: readonly Mention[],
  variables: Variables,
): void {
  parametersOf(node).forEach((parameter, index) => {
    const { name, initializer, dotDotDotToken } = parameter;
    let given: Mention;
    if (args instanceof AnyArguments) {
      if (initializer) escape(m, m.evaluate(initializer, variables), initializer);
      given = { value: args.each, node: name };
    } else if (dotDotDotToken) {
      const isVague = args.slice(0, index).some(({ value }) => value === MORE);
      const rest = isVague ? [{ value: MORE, node: name }] : args.slice(index);
      given = { value: newList(m, parameter, rest), node: name };
    } else {
      given = orDefault(m, itemAt(args, index, name), initializer, variables);
    }
    bind(m, name, given, variables, true);
  });
}

function variablesOfCall(
  m: Machine,
  node: ts.Node,
  outer: Variables,
  self: Value,
  args: readonly Mention[],
): Variables {
  const variables = new Variables(node, m.at, outer);
  if (m.syntax.is(node, 'ArrowFunction')) return variables;
  variables.slots.set(THIS, { value: self, node });
  variables.slots.set('arguments', { value: newList(m, node, [...args]), node });
  return variables;
}

/** Whether nothing waits at once for the call `node`. */
function isDetached(m: Machine, node: ts.Node): boolean {
  const isCall = m.syntax.is(node, 'CallExpression');
  return isCall && !m.syntax.is(node.parent, 'AwaitExpression', 'ReturnStatement', 'ArrowFunction');
}

/** Follows the body of `closure` now, even a generator's. */
export function invoke(
  m: Machine,
  closure: Closure,
  self: Value,
  args: readonly Mention[],
  site: ts.Node,
): Value {
  const { node, owner } = closure;
  const frame = new Frame(isDetached(m, site) || m.at.frame.isDetached);
  const run = (): void => {
    closure.wasCalled = true;
    const variables = variablesOfCall(m, node, closure.variables, self, args);
    if (owner) {
      const holder = m.syntax.has(node, 'StaticKeyword') ? owner : owner.methods;
      variables.slots.set(SUPER, { value: holder.inherited, node });
    }
    bindParameters(m, node, closure.fillArguments?.(args) ?? args, variables);
    if (!m.syntax.is(node.body, 'Block')) frame.results.push(m.evaluate(node.body!, variables));
    else if (m.execute(node.body, variables) === 'normal') frame.results.push(undefined);
  };
  const { effects } = m;
  if (!enter(m, closure, () => m.within({ frame }, run))) {
    if (args instanceof AnyArguments) return UNKNOWN;
    return lose(m, [closure, self, ...valuesOf(args)], site);
  }
  const isGuarded = m.effects > effects && m.at.region.isGuardedFrom(closure.birth.region);
  if (isGuarded && !(args instanceof AnyArguments) && !m.lessons.guarded.has(node)) {
    m.lessons.guarded.add(node);
    m.isStale ||= closure.wasVisited;
  }
  const result = frame.results.length > 0 ? join(m, frame.results, site) : UNKNOWN;
  return m.syntax.has(node, 'AsyncKeyword') ? new Promised(awaited(result)) : result;
}

export function call(
  m: Machine,
  callee: Value,
  args: readonly Mention[],
  node: ts.Node,
  self?: Value,
): Value {
  if (callee instanceof Native && callee.call) return callee.call(args, node);
  if (!(callee instanceof Closure)) {
    const result = lose(m, valuesOf(args), node, callee === UNSEEN ? 'handed' : 'lost');
    return lose(m, [callee, self, result], node);
  }
  if (!callee.node.asteriskToken) return invoke(m, callee, self, args, node);
  m.later(() => escape(m, invoke(m, callee, self, args, node), node));
  return UNKNOWN;
}

function initialiseFields(m: Machine, type: ClassValue, instance: Store): void {
  const variables = variablesOfCall(m, type.node, type.variables, instance, []);
  variables.slots.set(SUPER, { value: type.methods.inherited, node: type.node });
  for (const member of type.node.members) {
    if (!m.syntax.is(member, 'PropertyDeclaration') || m.syntax.has(member, 'StaticKeyword')) {
      continue;
    }
    const decorators = type.decorators.get(member) ?? [];
    let value = member.initializer && m.evaluate(member.initializer, variables);
    for (const decorator of decorators) {
      const fill = decorator instanceof MemberDecorator && decorator.fill;
      value = fill ? fill() : lose(m, [value], member);
    }
    if (!member.initializer && decorators.length === 0) continue;
    const name = propertyName(m, member.name, variables);
    const given = { value, node: member.initializer ?? member };
    if (name === undefined) write(m, instance, name, given);
    else define(m, instance, name, given);
  }
}

/** Runs the constructors and the field initialisers of `type` and its parents. */
function initialise(m: Machine, type: ClassValue, instance: Store, args: readonly Mention[]): void {
  const { node, inherited: base, ownConstructor: own } = type;
  const variables = variablesOfCall(m, own ?? node, type.variables, instance, args);
  const callSuper = (passed: readonly Mention[]): undefined => {
    if (base instanceof ClassValue) initialise(m, base, instance, passed);
    else if (base !== undefined) lose(m, [construct(m, base, passed, node), instance], node);
    for (const parameter of parametersOf(own)) {
      const { text } = parameter.name as ts.Identifier;
      if (m.syntax.has(parameter, ...PROPERTY_MODIFIERS)) {
        define(m, instance, text, variables.slots.get(text)!);
      }
    }
    initialiseFields(m, type, instance);
  };
  const frame = new Frame(true);
  const run = (): void => {
    type.wasCalled = true;
    if (!own) return callSuper(args);
    variables.slots.set(SUPER, { value: type.methods.inherited, node });
    variables.slots.set(SUPER_CALL, { value: new Native(callSuper), node });
    bindParameters(m, own, args, variables);
    if (base === undefined) callSuper([]);
    m.execute(own.body!, variables);
    lose(m, frame.results, node);
  };
  if (!enter(m, type, () => m.within({ frame }, run))) lose(m, [instance, ...valuesOf(args)], node);
}

export function construct(m: Machine, type: Value, args: readonly Mention[], node: ts.Node): Value {
  if (type instanceof Native && type.construct) return type.construct(args, node);
  if (!(type instanceof ClassValue)) {
    return call(m, type instanceof Unknown ? type : lose(m, [type], node), args, node);
  }
  const instance = new Store(type.node, m.at);
  instance.inherited = type.methods;
  initialise(m, type, instance, args);
  return instance;
}

/** Follows a call that unknown code might make. */
export function visit(m: Machine, code: Closure | ClassValue, self: Value, each: Value): Value {
  const { node } = code;
  const args = Object.assign(AnyArguments.of({ value: MORE, node }), { each });
  if (code instanceof Closure) {
    code.wasVisited = true;
    const act = (): Value => invoke(m, code, self, args, node);
    // The calls that unknown code makes may be under the same condition as those that are seen.
    const isGuarded = m.lessons.guarded.has(node) || m.dormant.has(m.syntax.declaredName(node)!);
    return isGuarded ? m.maybe(act) : act();
  }
  // Nothing says that a container ever builds it.
  m.maybe(() => escape(m, construct(m, code, args, node), node));
  return UNKNOWN;
}
