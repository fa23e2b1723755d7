import type ts from 'typescript';
import { entriesOf, itemsOf } from './heap.js';
import type { Completion, Machine } from './machine.js';
import { assignTo } from './operators.js';
import { bind } from './patterns.js';
import { Region } from './region.js';
import { MORE, truthOf, UNKNOWN, UNSEEN, Variables, type Mention } from './values.js';

/** A loop is followed round by round this far, and beyond it only while it adds to the wiring. */
const MAX_IDLE_ROUNDS = 50;

/** Follows what `break` can leave. What comes after it runs, unless it may have returned. */
export function breakable(m: Machine, act: () => Completion): Completion {
  const { frame, region } = m.at;
  const { jumps, exits } = frame;
  const completion = act();
  const isCertain = frame.jumps === jumps;
  frame.jumps = jumps;
  m.at = { ...m.at, region: frame.exits > exits ? new Region('branch', region) : region };
  return completion === 'exit' && isCertain ? 'exit' : 'normal';
}

/** Whether a loop that began in `region` is certain to end: no `continue` may have come first. */
function endsLoop(m: Machine, completion: Completion, region: Region): boolean {
  return (completion === 'break' || completion === 'exit') && m.at.region === region;
}

/** Follows any number of rounds: until one of them makes nothing more unknown. */
function anyRounds(m: Machine, round: () => unknown): Completion {
  for (let losses = -1, left = 4; losses !== m.losses && left > 0; left--) {
    losses = m.losses;
    m.maybe(round);
  }
  return 'normal';
}

export function loopOver(
  m: Machine,
  node: ts.ForOfStatement | ts.ForInStatement,
  outer: Variables,
): Completion {
  const { initializer, statement } = node;
  const subject = m.mention(node.expression, outer);
  const round = (item: Mention): Completion => {
    const variables = new Variables(node, m.at, outer);
    if (!m.syntax.is(initializer, 'VariableDeclarationList')) assignTo(m, initializer, item, outer);
    else bind(m, initializer.declarations[0]!.name, item, variables, true);
    return m.execute(statement, variables);
  };
  const items = m.syntax.is(node, 'ForOfStatement')
    ? itemsOf(m, subject)
    : [...(entriesOf(m, subject.value)?.keys() ?? [MORE])].map((value) => ({ value, node }));
  const any = { value: subject.value === UNSEEN ? UNSEEN : UNKNOWN, node: subject.node };
  return breakable(m, () => {
    const { region } = m.at;
    for (const item of items) {
      const completion = item.value === MORE ? anyRounds(m, () => round(any)) : round(item);
      if (endsLoop(m, completion, region)) return completion;
    }
    return 'normal';
  });
}

export function loopWhile(
  m: Machine,
  node: ts.ForStatement | ts.WhileStatement | ts.DoStatement,
  outer: Variables,
): Completion {
  const { initializer, condition, incrementor } = m.syntax.is(node, 'ForStatement')
    ? node
    : { initializer: undefined, condition: node.expression, incrementor: undefined };
  let variables = new Variables(node, m.at, outer);
  if (m.syntax.is(initializer, 'VariableDeclarationList')) m.execute(initializer, variables);
  else if (initializer) m.evaluate(initializer, variables);
  const test = (): boolean | undefined => !condition || truthOf(m.evaluate(condition, variables));
  const advance = (): unknown => incrementor && m.evaluate(incrementor, variables);

  return breakable(m, () => {
    const { region } = m.at;
    let holds = m.syntax.is(node, 'DoStatement') || test();
    for (let idle = 0, count = 0; holds && idle < MAX_IDLE_ROUNDS && m.affords(count); count++) {
      const { growth } = m;
      const completion = m.execute(node.statement, variables);
      if (endsLoop(m, completion, region)) return completion;
      idle = m.growth > growth ? 0 : idle + 1;
      // Each round has variables of its own, which its closures keep.
      const { slots } = variables;
      variables = new Variables(node, m.at, outer);
      for (const [name, slot] of slots) variables.slots.set(name, slot);
      advance();
      holds = test();
      if (m.at.region !== region) break;
    }
    if (holds === false) return 'normal';
    return anyRounds(m, () => [m.execute(node.statement, variables), advance(), test()]);
  });
}
