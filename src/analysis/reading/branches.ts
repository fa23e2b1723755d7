// `if`, `switch` and `try`. Each way is read under its condition.
import type ts from 'typescript';
import { isLookup, recovers } from './catches.js';
import { any, Atom, not, type Formula } from './conditions.js';
import { breakable } from './loops.js';
import type { Completion, Machine } from './machine.js';
import { sameness } from './operators.js';
import { bind } from './patterns.js';
import { Region } from './region.js';
import { truthOf, UNKNOWN, Variables, type Unknown } from './values.js';

/** How code ends that ends in one of two ways. A way that throws does not count. */
function either(first: Completion, second: Completion): Completion {
  if (first === 'throw' || second === 'throw') return first === 'throw' ? second : first;
  return first === second ? first : first === 'normal' || second === 'normal' ? 'normal' : 'break';
}

/** Follows `ways[0]` if `test` is true, and `ways[1]` if not. With `isUsual`, the second is a failure. */
function fork(
  m: Machine,
  test: Formula,
  ways: readonly (() => Completion)[],
  isUsual = false,
): Completion {
  const { frame, region } = m.at;
  const [exits, jumps] = [frame.exits.length, frame.jumps.length];
  const regions = [m.branch(test, isUsual), m.branch(not(test))];
  const ends = ways.map((way, index) => {
    m.at = { ...m.at, region: regions[index]! };
    return way();
  }) as [Completion, Completion];
  m.at = { ...m.at, region };
  const thrower = isUsual && ends[0] !== 'throw' ? 1 : ends.indexOf('throw');
  if (thrower >= 0) {
    const { guard } = regions[1 - thrower]!;
    guard!.isInevitable = true;
    m.at = { ...m.at, region: new Region('branch', region, { guard }) };
  }
  const failure = regions[thrower];
  const left = [...frame.exits.slice(exits), ...frame.jumps.slice(jumps)];
  m.goOnUnless(left.filter((each) => !failure || !each.since(region).includes(failure)));
  return either(...ends);
}

export function runIf(m: Machine, node: ts.IfStatement, variables: Variables): Completion {
  const { expression, thenStatement, elseStatement } = node;
  const condition = m.evaluate(expression, variables);
  const truth = truthOf(condition);
  const ways = [thenStatement, elseStatement].map(
    (side) => (): Completion => (side ? m.execute(side, variables) : 'normal'),
  );
  if (truth === undefined) return fork(m, (condition as Unknown).test(), ways);
  m.skip(truth ? elseStatement : thenStatement);
  return ways[truth ? 0 : 1]!();
}

/** A `switch` is read as a chain of `if`s. `run` follows a list of statements. */
export function runSwitch(
  m: Machine,
  node: ts.SwitchStatement,
  variables: Variables,
  run: (statements: readonly ts.Node[]) => Completion,
): Completion {
  const subject = m.evaluate(node.expression, variables);
  const clauses = [...node.caseBlock.clauses];
  const from = (start: number): Completion => {
    for (const { statements } of start < 0 ? [] : clauses.slice(start)) {
      const completion = run(statements);
      if (completion !== 'normal') return completion;
    }
    return 'normal';
  };
  const choose = (index: number): Completion => {
    const tests: (boolean | Formula)[] = [];
    let last = index;
    for (let clause; (clause = clauses[last]); last++) {
      if (m.syntax.is(clause, 'CaseClause')) {
        const constant = m.evaluate(clause.expression, variables);
        tests.push(sameness(m, subject, constant, node.expression));
      }
      if (clause.statements.length > 0) break;
    }
    if (index >= clauses.length) {
      return from(clauses.findIndex((clause) => !m.syntax.is(clause, 'CaseClause')));
    }
    const open = tests.filter((test) => typeof test !== 'boolean');
    if (tests.includes(true)) return from(last);
    if (open.length > 0) return fork(m, any(open), [() => from(last), () => choose(last + 1)]);
    if (tests.length > 0) m.skip(clauses[last]);
    return choose(last + 1);
  };
  return breakable(m, () => choose(0));
}

export function runTry(m: Machine, node: ts.TryStatement, variables: Variables): Completion {
  const { tryBlock, catchClause, finallyBlock } = node;
  const attempt = (): Completion => m.execute(tryBlock, variables);
  const { region } = m.at;
  let completion: Completion;
  if (catchClause) {
    const { block, variableDeclaration } = catchClause;
    const name = variableDeclaration?.name;
    const isCaught = recovers(m.syntax, block, name, isLookup(m.syntax, tryBlock));
    const handle = (): Completion => {
      const inner = new Variables(catchClause, m.at, variables);
      if (name) bind(m, name, { value: UNKNOWN, node: name }, inner);
      return m.execute(block, inner);
    };
    // A handler that does not recover is no other way for the program to go on.
    const ways = [isCaught ? () => m.as('caught', attempt) : attempt, handle];
    completion = fork(m, new Atom(), ways, !isCaught);
  } else {
    completion = attempt();
  }
  if (!finallyBlock) return completion;
  const last = m.within({ region }, () => m.execute(finallyBlock, variables));
  return last === 'normal' ? completion : last;
}
