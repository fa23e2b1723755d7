// Property accesses and calls. They are followed in a loop, since a chain may be thousands long.
import type ts from 'typescript';
import { memberOf } from './builtins.js';
import { call, SUPER, SUPER_CALL, THIS } from './calls.js';
import { escape, itemsOf, readMember } from './heap.js';
import type { Machine } from './machine.js';
import { nameFrom } from './patterns.js';
import {
  MORE,
  Promised,
  Unknown,
  UNKNOWN,
  UNSEEN,
  type Mention,
  type Value,
  type Variables,
} from './values.js';
import { holderOf, lookUp } from './variables.js';

type Access = ts.PropertyAccessExpression | ts.ElementAccessExpression;
type Link = Access | ts.CallExpression;

const LINKS = ['PropertyAccessExpression', 'ElementAccessExpression', 'CallExpression'] as const;
/** The functions whose argument may be meant to fail. */
const ASSERTIONS = ['expect', 'throws', 'rejects', 'allSettled'];

export function accessedName(m: Machine, node: Access, variables: Variables): string | undefined {
  return m.syntax.is(node, 'PropertyAccessExpression')
    ? node.name.text
    : nameFrom(m.evaluate(node.argumentExpression, variables));
}

/** The arguments of a call, or the items of an array. What follows a vague spread escapes. */
export function mentionsOf(
  m: Machine,
  nodes: readonly ts.Node[] | undefined,
  variables: Variables,
): Mention[] {
  const mentions = [...(nodes ?? [])].flatMap((node) =>
    m.syntax.is(node, 'SpreadElement')
      ? itemsOf(m, m.mention(node.expression, variables))
      : m.mention(node, variables),
  );
  const vague = mentions.findIndex(({ value }) => value === MORE);
  if (vague >= 0) for (const { value, node } of mentions.slice(vague)) escape(m, value, node);
  return mentions;
}

/** The module that `import()` or `require()` gives, if `node` is a call of one. */
function imported(m: Machine, node: Link, variables: Variables): Value {
  if (!m.syntax.is(node, 'CallExpression')) return undefined;
  const { expression: callee } = node;
  const isRequire =
    m.syntax.is(callee, 'Identifier') &&
    callee.text === 'require' &&
    !holderOf(variables, 'require');
  if (!isRequire && !m.syntax.is(callee, 'ImportKeyword')) return undefined;
  const [specifier] = node.arguments;
  const isLiteral = m.syntax.is(specifier, 'StringLiteral', 'NoSubstitutionTemplateLiteral');
  const exports = isLiteral ? m.import(specifier) : UNSEEN;
  return isRequire ? exports : new Promised(exports);
}

/** Whether `next` and `call`, which follow a promise, handle its rejection. */
function handlesRejection(m: Machine, next: Link | undefined, call: Link | undefined): boolean {
  if (!m.syntax.is(next, 'PropertyAccessExpression') || !m.syntax.is(call, 'CallExpression')) {
    return false;
  }
  return next.name.text === 'catch' || (next.name.text === 'then' && call.arguments.length > 1);
}

function isStatement({ syntax }: Machine, { parent }: ts.Node): boolean {
  const outer = syntax.is(parent, 'AwaitExpression', 'VoidExpression') ? parent.parent : parent;
  return syntax.is(outer, 'ExpressionStatement');
}

export function evaluateChain(m: Machine, last: Link, variables: Variables): Value {
  const { syntax } = m;
  const links: Link[] = [];
  let head: ts.Node = last;
  for (; syntax.is(head, ...LINKS); head = syntax.unwrap(head.expression)) links.push(head);
  links.reverse();
  const isSuper = syntax.is(head, 'SuperKeyword');
  let value = imported(m, links[0]!, variables);
  if (value) links.shift();
  else if (!isSuper) value = m.evaluate(head, variables);
  else value = lookUp(m, variables, syntax.is(links[0], 'CallExpression') ? SUPER_CALL : SUPER);

  let self: Value;
  let receiver: ts.Node | undefined;
  let name = syntax.is(head, 'Identifier') ? head.text : undefined;
  let isOptional = false;
  for (const [index, link] of links.entries()) {
    m.step();
    if (link.questionDotToken && (value === undefined || value === null)) return undefined;
    isOptional ||= !!link.questionDotToken && value instanceof Unknown;
    if (!syntax.is(link, 'CallExpression')) {
      name = accessedName(m, link, variables);
      receiver = link.expression;
      const site = (link as ts.PropertyAccessExpression).name ?? link;
      const isInherited = isSuper && index === 0 && name !== undefined;
      self = isInherited ? lookUp(m, variables, THIS) : value;
      value = isInherited
        ? readMember(m, value, name!, site, self)
        : memberOf(m, value, name, site);
      continue;
    }
    const isAssertion = value instanceof Unknown && ASSERTIONS.includes(name!);
    const follow = (): Value => {
      const args = mentionsOf(m, link.arguments, variables);
      const known = value instanceof Unknown && self && name && m.recognise(receiver!, name, args);
      const callee = known ? readMember(m, known, name!, link) : value;
      // In `main().catch(report);` a failure is still one. Elsewhere it may be provided for.
      const isCaught =
        handlesRejection(m, links[index + 1], links[index + 2]) &&
        (!isStatement(m, last) || name === 'runInScope' || !!name?.endsWith('Async'));
      const act = (): Value => call(m, callee, args, link, self);
      return isCaught ? m.maybe(act, 'try') : act();
    };
    value = isAssertion || isOptional ? m.maybe(follow, isAssertion ? 'test' : 'branch') : follow();
    self = name = undefined;
  }
  return isOptional && !(value instanceof Unknown) ? UNKNOWN : value;
}
