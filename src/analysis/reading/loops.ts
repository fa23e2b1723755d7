import type ts from 'typescript';
import { awaited, each } from './choices.js';
import { column } from './collections.js';
import { escape } from './escape.js';
import { listIn, watchItems, withItem } from './lists.js';
import { Timeline, type Completion, type Machine } from './machine.js';
import { assignTo } from './operators.js';
import { bind } from './patterns.js';
import { pairsOf, readSlot, write } from './slots.js';
import { MORE, truthOf, Unknown, Variables, type Mention } from './values.js';

/** A loop is followed round by round this far, and beyond it only while it adds to the wiring. */
const MAX_IDLE_ROUNDS = 50;

/** Follows what `break` can leave. The code after it runs, unless it may have returned. */
export function breakable(m: Machine, act: () => Completion): Completion {
  const { frame, region } = m.at;
  const [jumps, exits] = [frame.jumps.length, frame.exits.length];
  const completion = act();
  const isCertain = frame.jumps.length === jumps;
  frame.jumps.length = jumps;
  m.at = { ...m.at, region };
  m.goOnUnless(frame.exits.slice(exits));
  return (completion === 'return' || completion === 'throw') && isCertain ? completion : 'normal';
}

/** Follows one round, and returns how the loop ends if it is certain to end here. */
function endAfter(m: Machine, round: () => Completion): Completion | undefined {
  const { frame, region } = m.at;
  const [jumps, exits] = [frame.jumps.length, frame.exits.length];
  const completion = round();
  const ways = frame.jumps.length - jumps + frame.exits.length - exits;
  // A `continue` ends only its own round, so the next one is not under its condition.
  m.at = { ...m.at, region };
  m.goOnUnless(frame.exits.slice(exits));
  const isCertain = ways <= (completion === 'throw' ? 0 : 1);
  return isCertain && completion !== 'normal' && completion !== 'continue' ? completion : undefined;
}

/** Follows any number of rounds: a second one only if the first has changed a variable. */
function anyRounds(m: Machine, round: () => unknown): void {
  const { changes } = m;
  m.as('repeated', () => m.maybe(round));
  if (m.changes > changes) m.within({ timeline: new Timeline() }, () => m.maybe(round));
}

export function loopOver(
  m: Machine,
  node: ts.ForOfStatement | ts.ForInStatement,
  outer: Variables,
): Completion {
  const { initializer, statement } = node;
  const given = m.mention(node.expression, outer);
  const isOf = m.syntax.is(node, 'ForOfStatement');
  const subject = isOf ? given : { ...given, value: column(m, pairsOf(m, given), 0) };
  const round = ({ value, node: site }: Mention): Completion => {
    const item = {
      value: isOf && node.awaitModifier ? awaited(m, value, site) : value,
      node: site,
    };
    const variables = new Variables(node, m.at, outer);
    if (!m.syntax.is(initializer, 'VariableDeclarationList')) assignTo(m, initializer, item, outer);
    else bind(m, initializer.declarations[0]!.name, item, variables, true);
    return m.execute(statement, variables);
  };
  const unknownRounds = (reach?: Unknown['reach']): Completion => {
    anyRounds(m, () => round({ value: new Unknown(reach), node: given.node }));
    return 'normal';
  };
  const take = (item: Mention): Completion => (item.value === MORE ? unknownRounds() : round(item));
  return breakable(m, () => {
    let end: Completion | undefined;
    each(m, subject, ({ value }) => {
      const list = listIn(value);
      if (!list) {
        escape(m, value, given.node);
        return void unknownRounds(value instanceof Unknown ? value.reach : undefined);
      }
      watchItems(m, list, take);
      for (const item of [...list.items]) {
        const completion = endAfter(m, () => withItem(m, list, item, () => take(item)));
        if (!completion || item.when) continue;
        if (value === subject.value) end = completion;
        break;
      }
      return undefined;
    });
    return end ?? 'normal';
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
  const body = (): Completion => m.execute(node.statement, variables);

  return breakable(m, () => {
    const { frame } = m.at;
    let holds = m.syntax.is(node, 'DoStatement') || test();
    let count = 0;
    for (let idle = 0; holds && idle < MAX_IDLE_ROUNDS && m.affords(count); count++) {
      const { growth } = m;
      const ways = frame.jumps.length + frame.exits.length;
      const completion = endAfter(m, body);
      if (completion) return completion;
      // Rounds that add nothing to the wiring are counted only in a plain `for` loop.
      const isCounted = !!incrementor && frame.jumps.length + frame.exits.length === ways;
      idle = m.growth > growth ? 0 : isCounted ? idle + 1 : MAX_IDLE_ROUNDS;
      // Each round has variables of its own, which its closures keep.
      const before = variables;
      variables = new Variables(node, m.at, outer);
      for (const [name, { node: site }] of before.slots) {
        variables.slots.set(name, { value: readSlot(m, before, name, site), node: site });
      }
      advance();
      holds = test();
    }
    if (holds === false) return 'normal';
    for (const [name, { node: site }] of incrementor ? variables.slots : []) {
      const isCounter = typeof readSlot(m, variables, name, site) === 'number';
      if (isCounter) write(m, variables, name, { value: new Unknown(), node: site });
    }
    const rest = (): void => anyRounds(m, () => [body(), advance(), test()]);
    if (count > 0) m.within({ timeline: new Timeline() }, rest);
    else rest();
    return 'normal';
  });
}
