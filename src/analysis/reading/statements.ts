import type ts from 'typescript';
import type { Kind, NodeOf } from '../source/syntax.js';
import { newClosure } from './calls.js';
import { defineClass } from './classes.js';
import { define, escape, readSlot, write } from './heap.js';
import { breakable, loopOver, loopWhile } from './loops.js';
import type { Completion, Machine } from './machine.js';
import { isSame } from './operators.js';
import { bind, namesIn, propertyName, reserve } from './patterns.js';
import { Computed, Store, truthOf, UNKNOWN, UNSEEN, Variables, type Value } from './values.js';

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
      if (m.syntax.has(node, 'DeclareKeyword')) define(m, variables, name, { value: UNSEEN, node });
      else if (!m.syntax.is(node, 'FunctionDeclaration') || !node.body)
        reserve(variables, name, node);
      else define(m, variables, name, { value: newClosure(m, node, variables), node });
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

function runSwitch(m: Machine, node: ts.SwitchStatement, outer: Variables): Completion {
  const subject = m.evaluate(node.expression, outer);
  const clauses = [...node.caseBlock.clauses];
  const variables = new Variables(node, m.at, outer);
  const from = (start: number): ts.Node[] =>
    clauses.slice(start).flatMap(({ statements }) => [...statements]);
  hoist(m, from(0), variables);
  const matches = clauses.map(
    (clause) =>
      m.syntax.is(clause, 'CaseClause') &&
      isSame(subject, m.evaluate(clause.expression, variables)),
  );
  return breakable(m, () => {
    if (matches.includes(undefined)) {
      for (const { statements } of clauses) m.maybe(() => runAll(m, statements, variables));
      return 'normal';
    }
    m.skip(node.caseBlock);
    const start = matches.includes(true)
      ? matches.indexOf(true)
      : clauses.findIndex((clause) => !m.syntax.is(clause, 'CaseClause'));
    return start < 0 ? 'normal' : runAll(m, from(start), variables);
  });
}

function runTry(m: Machine, node: ts.TryStatement, variables: Variables): Completion {
  const { tryBlock, catchClause, finallyBlock } = node;
  const attempt = (): Completion => execute(m, tryBlock, variables);
  let completion = catchClause ? m.maybe(attempt, 'try') : attempt();
  if (catchClause) {
    const inner = new Variables(catchClause, m.at, variables);
    const name = catchClause.variableDeclaration?.name;
    if (name) bind(m, name, { value: UNKNOWN, node: name }, inner);
    if (m.maybe(() => execute(m, catchClause.block, inner)) !== completion) completion = 'normal';
  }
  const last = finallyBlock ? execute(m, finallyBlock, variables) : 'normal';
  return last === 'normal' ? completion : last;
}

function jump(m: Machine, node: ts.BreakOrContinueStatement): Completion {
  const { frame } = m.at;
  const isBreak = m.syntax.is(node, 'BreakStatement');
  let target: ts.Node = node.parent;
  while (target.parent && !/^(For|While|Do|Switch)/.test(m.syntax.nameOf(target.kind))) {
    target = target.parent;
  }
  // One that leaves more than the innermost statement leaves the rest of the function in doubt.
  if (node.label || (!isBreak && m.syntax.is(target, 'SwitchStatement'))) frame.exits++;
  else frame.jumps++;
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
      const value = new Computed(() => readSlot(m, variables, each));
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
  ExpressionStatement: (m, { expression }, variables) => void m.evaluate(expression, variables),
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
      ? m.import(target.expression as ts.StringLiteral)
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
      // Numbers are mapped back to their names too.
      if (typeof value !== 'string') members.isOpen = true;
    }
    define(m, variables, node.name.text, { value: members, node });
  },
  IfStatement(m, { expression, thenStatement, elseStatement }, variables) {
    const truth = truthOf(m.evaluate(expression, variables));
    const run = (side: ts.Node | undefined): Completion =>
      side ? execute(m, side, variables) : 'normal';
    if (truth !== undefined) {
      m.skip(truth ? elseStatement : thenStatement);
      return run(truth ? thenStatement : elseStatement);
    }
    const [first, second] = [thenStatement, elseStatement].map((side) => m.maybe(() => run(side)));
    return first === second ? first : 'normal';
  },
  SwitchStatement: runSwitch,
  TryStatement: runTry,
  ForOfStatement: loopOver,
  ForInStatement: loopOver,
  ForStatement: loopWhile,
  WhileStatement: loopWhile,
  DoStatement: loopWhile,
  LabeledStatement: (m, { statement }, variables) =>
    void m.maybe(() => execute(m, statement, variables)),
  BreakStatement: jump,
  ContinueStatement: jump,
  ReturnStatement(m, { expression }, variables) {
    const { frame } = m.at;
    frame.results.push(expression && m.evaluate(expression, variables));
    frame.exits++;
    return 'exit';
  },
  ThrowStatement(m, { expression }, variables) {
    escape(m, m.evaluate(expression, variables), expression);
    return 'exit';
  },
};

export function execute(m: Machine, node: ts.Node, variables: Variables): Completion {
  m.step();
  const run = RUNNERS[m.syntax.nameOf(node.kind)] as Runner<ts.Node> | undefined;
  if (!run || m.syntax.has(node, 'DeclareKeyword')) return 'normal';
  return run(m, node, variables) ?? 'normal';
}
