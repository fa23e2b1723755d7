import type ts from 'typescript';
import type { Kind, NodeOf } from '../source/syntax.js';
import { runIf, runSwitch, runTry } from './branches.js';
import { newFunction } from './calls.js';
import { defineClass } from './classes.js';
import { escape } from './escape.js';
import { loopOver, loopWhile } from './loops.js';
import type { Completion, Machine } from './machine.js';
import { bind, namesIn, propertyName, reserve } from './patterns.js';
import { define, readSlot, write } from './slots.js';
import { Computed, NEVER, Store, TYPE, Unknown, UNKNOWN, Variables, type Value } from './values.js';

type Runner<N> = (m: Machine, node: N, variables: Variables) => Completion | void;

/** The name of the variable that holds a default export. */
export const DEFAULT = 'default';
/** The node flags of `let`, `const` and `using`. */
const BLOCK_SCOPED = 7;

/** The variables that `statement` declares. */
export function declaredBy(m: Machine, statement: ts.Node): string[] {
  if (m.syntax.is(statement, 'VariableStatement')) {
    return [...statement.declarationList.declarations].flatMap(({ name }) => namesIn(m, name));
  }
  const isDeclaration = m.syntax.is(
    statement,
    'FunctionDeclaration',
    'ClassDeclaration',
    'EnumDeclaration',
    'ModuleDeclaration',
    'ImportEqualsDeclaration',
  );
  return isDeclaration ? [statement.name?.text ?? DEFAULT] : [];
}

/** Declares what a block's statements do, and defines its functions. */
export function hoist(m: Machine, statements: readonly ts.Node[], variables: Variables): void {
  for (const node of statements) {
    for (const name of declaredBy(m, node)) {
      if (m.syntax.is(node, 'ModuleDeclaration') && m.syntax.has(node, 'DeclareKeyword')) continue;
      if (m.syntax.has(node, 'DeclareKeyword'))
        define(m, variables, name, { value: new Unknown('handed'), node });
      else if (!m.syntax.is(node, 'FunctionDeclaration') || !node.body)
        reserve(variables, name, node);
      else define(m, variables, name, { value: newFunction(m, node, variables), node });
    }
  }
  for (const node of statements) {
    if (m.syntax.is(node, 'InterfaceDeclaration') && !variables.slots.has(node.name.text)) {
      variables.slots.set(node.name.text, { value: TYPE, node });
    }
  }
}

function runAll(m: Machine, statements: readonly ts.Node[], variables: Variables): Completion {
  for (const statement of statements) {
    const completion = execute(m, statement, variables);
    if (completion === 'normal') continue;
    for (const rest of statements.slice(statements.indexOf(statement) + 1)) m.skip(rest);
    return completion;
  }
  return 'normal';
}

function declare(m: Machine, list: ts.VariableDeclarationList, variables: Variables): void {
  const isVar = !(list.flags & BLOCK_SCOPED);
  const { parent } = variables.site;
  const isNested = !!parent && !(parent as ts.SignatureDeclaration).parameters;
  for (const { name, initializer } of list.declarations) {
    const given = initializer
      ? m.mention(initializer, variables)
      : { value: undefined, node: name };
    // A `var` is seen outside its block, where it is not followed.
    if (isVar && isNested) escape(m, given.value, name);
    bind(m, name, given, variables);
  }
}

function jump(m: Machine, node: ts.BreakOrContinueStatement): Completion {
  const { frame, region } = m.at;
  const isBreak = m.syntax.is(node, 'BreakStatement');
  let target: ts.Node = node.parent;
  while (target.parent && !/^(For|While|Do|Switch)/.test(m.syntax.nameOf(target.kind))) {
    target = target.parent;
  }
  // One that leaves more than the innermost statement leaves the rest of the function in doubt.
  if (node.label || (!isBreak && m.syntax.is(target, 'SwitchStatement'))) frame.exits.push(region);
  else frame.jumps.push(region);
  return isBreak ? 'break' : 'continue';
}

function defineNamespace(m: Machine, node: ts.ModuleDeclaration, outer: Variables): void {
  const { body, name } = node;
  // A namespace may add to a class, a function or another namespace of its name.
  const before = outer.slots.get(name.text)?.value;
  const namespace = before instanceof Store ? before : new Store(node, m.at);
  if (namespace !== before) define(m, outer, name.text, { value: namespace, node });
  const statements = m.syntax.is(body, 'ModuleBlock') ? body.statements : body ? [body] : [];
  const variables = new Variables(node, m.at, outer);
  for (const [each, slot] of namespace.slots) variables.slots.set(each, slot);
  hoist(m, statements, variables);
  for (const statement of statements) {
    if (statement !== body && !m.syntax.has(statement, 'ExportKeyword')) continue;
    for (const each of declaredBy(m, statement)) {
      const value = new Computed((_self, site) => readSlot(m, variables, each, site));
      namespace.slots.set(each, { value, node: statement });
    }
  }
  runAll(m, statements, variables);
}

const RUNNERS: { [K in Kind]?: Runner<NodeOf<K>> } = {
  Block(m, node, outer) {
    const variables = new Variables(node, m.at, outer);
    hoist(m, node.statements, variables);
    return runAll(m, node.statements, variables);
  },
  ExpressionStatement: (m, { expression }, variables) =>
    m.evaluate(expression, variables) === NEVER ? 'throw' : 'normal',
  VariableStatement: (m, { declarationList }, variables) => declare(m, declarationList, variables),
  VariableDeclarationList: declare,
  ClassDeclaration: (m, node, variables) =>
    define(m, variables, node.name?.text ?? DEFAULT, {
      value: defineClass(m, node, variables),
      node,
    }),
  ExportAssignment: (m, { expression }, variables) =>
    define(m, variables, DEFAULT, m.mention(expression, variables)),
  ImportEqualsDeclaration(m, node, variables) {
    const { moduleReference: target } = node;
    const value: Value = m.syntax.is(target, 'ExternalModuleReference')
      ? m.import(target.expression, true)
      : m.evaluate(target, variables);
    define(m, variables, node.name.text, { value, node });
  },
  ModuleDeclaration: defineNamespace,
  EnumDeclaration(m, node, variables) {
    const members = new Store(node, m.at);
    let value: Value = -1;
    for (const { name, initializer } of node.members) {
      if (initializer) value = m.evaluate(initializer, variables);
      else value = typeof value === 'number' ? value + 1 : UNKNOWN;
      write(m, members, propertyName(m, name, variables), { value, node: name });
    }
    define(m, variables, node.name.text, { value: members, node });
  },
  IfStatement: runIf,
  SwitchStatement(m, node, outer) {
    const variables = new Variables(node, m.at, outer);
    hoist(
      m,
      [...node.caseBlock.clauses].flatMap(({ statements }) => [...statements]),
      variables,
    );
    return runSwitch(m, node, variables, (statements) => runAll(m, statements, variables));
  },
  TryStatement: runTry,
  ForOfStatement: loopOver,
  ForInStatement: loopOver,
  ForStatement: loopWhile,
  WhileStatement: loopWhile,
  DoStatement: loopWhile,
  LabeledStatement: (m, { statement }, variables) =>
    void m.as('branch', () => execute(m, statement, variables)),
  BreakStatement: jump,
  ContinueStatement: jump,
  ReturnStatement(m, node, variables) {
    const result = node.expression
      ? m.mention(node.expression, variables)
      : { value: undefined, node };
    if (result.value === NEVER) return 'throw';
    const { frame, region } = m.at;
    frame.results.push({ ...result, when: region });
    frame.exits.push(region);
    return 'return';
  },
  ThrowStatement(m, { expression }, variables) {
    escape(m, m.evaluate(expression, variables), expression);
    return 'throw';
  },
};

export function execute(m: Machine, node: ts.Node, variables: Variables): Completion {
  m.steps++;
  const run = RUNNERS[m.syntax.nameOf(node.kind)] as Runner<ts.Node> | undefined;
  if (!run || m.syntax.has(node, 'DeclareKeyword')) return 'normal';
  return run(m, node, variables) ?? 'normal';
}
