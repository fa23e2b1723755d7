import type ts from 'typescript';
import { awaited, each, oneOf } from './choices.js';
import { Atom } from './conditions.js';
import { escape, expectCall, lose, methodsOf } from './escape.js';
import { append, newList } from './lists.js';
import { Frame, Turn, type Machine } from './machine.js';
import { bind, orDefault, propertyName } from './patterns.js';
import { Region, type Uncalled } from './region.js';
import { define, write } from './slots.js';
import { resultOf, signatureOf } from './summaries.js';
import {
  Choice,
  ClassValue,
  Closure,
  Foreign,
  Instance,
  itemAt,
  MemberDecorator,
  MORE,
  Native,
  NEVER,
  Promised,
  Thing,
  UNKNOWN,
  Unknown,
  valuesOf,
  Variables,
  type Mention,
  type Value,
} from './values.js';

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
/** The names of the methods by which a plug-in is given a container to register in. */
const SETS_UP =
  /register|install|set[uU]p|configure|init|apply|wire|bind|load|activate|default|boot/;

/** Follows `act` as a call of `code`, which nothing in the project calls, but which may run. */
export function asUncalled(m: Machine, code: Uncalled, act: () => Value): void {
  // The methods of a class that only a framework builds are that framework's to call.
  const isEntry = m.imports.isEntryExport(code.node) || m.at.region.kind === 'uncalled';
  const isDormant = m.dormant.has(code.name) && !isEntry;
  const outer = isDormant ? new Region('dormant', m.at.region) : m.at.region;
  const guard = { formula: new Atom(), isInevitable: isEntry };
  m.within(m.contextIn(new Region('uncalled', outer, { code, guard })), () => m.expose(act()));
}

/** Has `code` read at the end, unless something calls it or passes it on. */
export function remember(m: Machine, code: Closure | ClassValue, self: Value = UNKNOWN): void {
  const isEntry = !code.birth.call && !m.imports.isMentioned(code.name);
  const turn = code instanceof ClassValue ? Turn.Class : isEntry ? Turn.Entry : Turn.Function;
  m.atLast(turn, () => {
    if (code.wasCalled || (code instanceof Closure && code.escape)) return;
    asUncalled(m, code, () => m.visit(code, self, code instanceof Closure && !code.owner));
  });
}

/** Has the methods of `instance` that nothing calls read at the end. */
function sweep(m: Machine, instance: Instance): void {
  const { type } = instance;
  m.atLast(Turn.Method, () => {
    const signature = signatureOf(instance);
    if (type.swept.has(signature)) return;
    type.swept.add(signature);
    const isMentioned = ({ name }: Closure): number => Number(m.imports.isMentioned(name));
    for (const method of methodsOf(instance).sort((a, b) => isMentioned(b) - isMentioned(a))) {
      m.atLast(Turn.Method, () => {
        if (type.calledMethods.has(method)) return;
        // Whatever has been given the instance may call any of its methods.
        if (instance.escape && !instance.isService) return expectCall(m, method, instance, 'lost');
        const code = {
          name: method.name,
          node: method.node,
          get wasCalled() {
            return type.calledMethods.has(method);
          },
        };
        asUncalled(m, code, () => m.visit(method, instance, false));
      });
    }
  });
}

export function newClosure(
  m: Machine,
  node: ts.FunctionLikeDeclaration,
  outer: Variables,
): Closure {
  return new Closure(node, m.at, outer, m.syntax.declaredName(node) ?? '');
}

/** A function that is not a method. */
export function newFunction(
  m: Machine,
  node: ts.FunctionLikeDeclaration,
  outer: Variables,
): Closure {
  const closure = newClosure(m, node, outer);
  remember(m, closure);
  return closure;
}

export function parametersOf(node: ts.SignatureDeclaration | undefined): ts.ParameterDeclaration[] {
  return [...(node?.parameters ?? [])].filter(({ name }) => (name as ts.Identifier).text !== THIS);
}

/** Arguments that stand for those of every caller. Since one may be left out, defaults count. */
class AnyArguments extends Array<Mention> {
  /** Whether the caller is outside the project. */
  isOutside = false;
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
      const passed = { value: new Unknown(args.isOutside ? 'handed' : 'lost'), node: name };
      const fallback = initializer && m.mention(initializer, variables);
      // A default that is a container or a key is what the function is written for.
      const isWiring = fallback && signatureOf(fallback.value);
      given = isWiring ? fallback : passed;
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
  variables.slots.set('arguments', { value: newList(m, node, args), node });
  return variables;
}

/** Whether nothing waits at once for the call `node`. */
function isDetached(m: Machine, node: ts.Node): boolean {
  const isCall = m.syntax.is(node, 'CallExpression');
  return isCall && !m.syntax.is(node.parent, 'AwaitExpression', 'ReturnStatement', 'ArrowFunction');
}

/** The name of the variable that collects what a generator yields. */
export const YIELDED = 'yield';

function runBody(
  m: Machine,
  closure: Closure,
  self: Value,
  args: readonly Mention[],
  site: ts.Node,
): Value {
  const { node, owner } = closure;
  const isAsync = m.syntax.has(node, 'AsyncKeyword');
  const frame = new Frame(isDetached(m, site) || m.at.frame.isDetached);
  const variables = variablesOfCall(m, node, closure.variables, self, args);
  const yielded = node.asteriskToken && newList(m, node);
  if (yielded) variables.slots.set(YIELDED, { value: yielded, node });
  if (owner) {
    const holder = m.syntax.has(node, 'StaticKeyword') ? owner : owner.methods;
    variables.slots.set(SUPER, { value: holder.inherited, node });
  }
  m.within({ frame }, () => {
    bindParameters(m, node, closure.fillArguments?.(args) ?? args, variables);
    if (!m.syntax.is(node.body, 'Block')) frame.results.push(m.mention(node.body!, variables));
    else if (m.execute(node.body, variables) === 'normal') {
      frame.results.push({ value: undefined, node, when: m.at.region });
    }
  });
  if (yielded) return yielded;
  const result = oneOf(m, frame.results, site, true);
  if (!isAsync) return result;
  return new Promised(result === NEVER ? UNKNOWN : awaited(m, result, site));
}

/** Follows the body of `closure` now. For a generator it returns a list of what that yields. */
export function invoke(
  m: Machine,
  closure: Closure,
  self: Value,
  args: readonly Mention[],
  site: ts.Node,
): Value {
  const isVisit = args instanceof AnyArguments;
  if (self instanceof Instance && !isVisit && !m.isInside(closure.node))
    self.type.calledMethods.add(closure);
  return resultOf(m, { code: closure, self, args, site, isVisit }, (passed) =>
    runBody(m, closure, self, passed, site),
  );
}

/** A call of code that is not followed. With constants only, it gives the same each time. */
function callUnknown(m: Machine, callee: Value, args: readonly Mention[], node: ts.Node): Value {
  const values = valuesOf(args);
  if (!(callee instanceof Unknown)) return lose(m, [callee, ...values], node);
  const target = m.syntax.is(node, 'CallExpression') ? m.syntax.unwrap(node.expression) : undefined;
  const isStored =
    m.syntax.is(target, 'PropertyAccessExpression') && !SETS_UP.test(target.name.text);
  const isOptional = !!(node as ts.CallExpression).questionDotToken;
  const isHarmless = callee.reach === 'handed' && (isStored || isOptional);
  lose(m, values, node, isHarmless ? 'lost' : callee.reach);
  if (callee instanceof Foreign && callee.from.endsWith('/promises')) return new Promised(UNKNOWN);
  const isConstant = values.length > 0 && !values.some((value) => value instanceof Thing);
  const isQuery = isConstant && !(callee instanceof Foreign);
  return isQuery ? callee.member(`(${values.join()})`) : new Unknown(callee.reach);
}

export function call(
  m: Machine,
  callee: Value,
  args: readonly Mention[],
  node: ts.Node,
  self?: Value,
): Value {
  if (callee instanceof Choice) {
    return each(m, { value: callee, node }, ({ value }) => call(m, value, args, node, self));
  }
  if (callee instanceof Native && callee.call) return callee.call(args, node);
  if (callee instanceof MemberDecorator) return void m.decorating?.push(callee);
  if (!(callee instanceof Closure)) {
    escape(m, self, node);
    return callUnknown(m, callee, args, node);
  }
  if (!callee.node.asteriskToken) return invoke(m, callee, self, args, node);
  // A generator runs when it is iterated.
  const items = newList(m, node);
  const { at } = m;
  m.resume(at, () => {
    const yielded = invoke(m, callee, self, args, node);
    const given = 'items' in Object(yielded) ? (yielded as typeof items).items : [];
    for (const item of given) append(m, items, item);
  });
  return items;
}

function initialiseFields(m: Machine, type: ClassValue, instance: Instance): void {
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
function initialise(
  m: Machine,
  type: ClassValue,
  instance: Instance,
  args: readonly Mention[],
): void {
  const { node, inherited: base, ownConstructor: own } = type;
  const variables = variablesOfCall(m, own ?? node, type.variables, instance, args);
  const callSuper = (passed: readonly Mention[]): undefined => {
    if (base instanceof ClassValue) {
      if (!(args instanceof AnyArguments)) base.wasCalled = true;
      initialise(m, base, instance, passed);
    } else if (base instanceof Native && base.construct) {
      instance.core = Object.assign(base.construct(passed, node)!, { outer: instance });
    } else if (base !== undefined) {
      construct(m, base, passed, node);
    }
    for (const parameter of parametersOf(own)) {
      const { text } = parameter.name as ts.Identifier;
      if (m.syntax.has(parameter, ...PROPERTY_MODIFIERS)) {
        define(m, instance, text, variables.slots.get(text)!);
      }
    }
    initialiseFields(m, type, instance);
  };
  const frame = new Frame(true);
  m.within({ frame }, () => {
    if (!own) return callSuper(args);
    variables.slots.set(SUPER, { value: type.methods.inherited, node });
    variables.slots.set(SUPER_CALL, { value: new Native(callSuper), node });
    bindParameters(m, own, args, variables);
    if (base === undefined) callSuper([]);
    m.execute(own.body!, variables);
    lose(m, valuesOf(frame.results), node);
  });
}

/** With `isFresh`, the constructor is read even if it has been read with such arguments before. */
export function construct(
  m: Machine,
  type: Value,
  args: readonly Mention[],
  site: ts.Node,
  isFresh = false,
): Value {
  if (type instanceof Choice) {
    return each(m, { value: type, node: site }, ({ value }) => construct(m, value, args, site));
  }
  if (type instanceof Native && type.construct) return type.construct(args, site);
  if (!(type instanceof ClassValue)) return callUnknown(m, type, args, site);
  const isVisit = args instanceof AnyArguments;
  const self = isFresh ? new Thing() : undefined;
  return resultOf(m, { code: type, self, args, site, isVisit }, (passed) => {
    const instance = new Instance(type, m.at);
    sweep(m, instance);
    const run = (): void => initialise(m, type, instance, passed);
    if (isVisit) m.as('unbuilt', run);
    else run();
    return instance;
  });
}

/** Follows a call that unknown code might make. */
export function visit(
  m: Machine,
  code: Closure | ClassValue,
  self: Value,
  isOutside: boolean,
): Value {
  const { node } = code;
  const args = Object.assign(AnyArguments.of({ value: MORE, node }), { isOutside });
  return code instanceof Closure
    ? invoke(m, code, self, args, node)
    : construct(m, code, args, node);
}
