// Property accesses and calls. They are followed in a loop, since a chain may be thousands long.
import type ts from 'typescript';
import { call, SUPER, SUPER_CALL, THIS } from './calls.js';
import { recovers } from './catches.js';
import { each, oneOf } from './choices.js';
import { escape } from './escape.js';
import { itemsOf } from './lists.js';
import type { Machine } from './machine.js';
import { callUnknownMethod, memberOf } from './members.js';
import { readMember } from './slots.js';
import {
  isNullish,
  MORE,
  nameFrom,
  Promised,
  StandIn,
  truthOf,
  Unknown,
  type Mention,
  type Value,
  type Variables,
} from './values.js';
import { lookUp } from './variables.js';

type Access = ts.PropertyAccessExpression | ts.ElementAccessExpression;
type Link = Access | ts.CallExpression;

const LINKS = ['PropertyAccessExpression', 'ElementAccessExpression', 'CallExpression'] as const;

/** The name that `node` reads. For `object[name]` it may be unknown, or a choice. */
export function accessedName(m: Machine, node: Access, variables: Variables): Mention {
  return m.syntax.is(node, 'PropertyAccessExpression')
    ? { value: node.name.text, node: node.name }
    : { value: m.evaluate(node.argumentExpression, variables), node };
}

/** The arguments of a call. What follows a spread of unknown length escapes. */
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
function imported(m: Machine, node: Link): Value {
  if (!m.syntax.is(node, 'CallExpression') || node.arguments.length === 0) return undefined;
  const { expression: callee } = node;
  const isRequire = m.syntax.is(callee, 'Identifier') && callee.text === 'require';
  if (!isRequire && !m.syntax.is(callee, 'ImportKeyword')) return undefined;
  const exports = m.import(node.arguments[0]!, isRequire);
  return isRequire ? exports : new Promised(exports);
}

/** Whether the links that follow the call at `index` recover from the rejection of its promise. */
function recoversLater(m: Machine, links: readonly Link[], index: number): boolean {
  const { syntax } = m;
  const [before, , next, call] = [index - 1, index, index + 1, index + 2].map((at) => links[at]);
  if (!syntax.is(next, 'PropertyAccessExpression') || !syntax.is(call, 'CallExpression')) {
    return false;
  }
  const handler =
    call.arguments[next.name.text === 'catch' ? 0 : next.name.text === 'then' ? 1 : 9];
  if (!syntax.is(handler, 'ArrowFunction', 'FunctionExpression')) return false;
  const isNarrow = syntax.is(before, 'PropertyAccessExpression') && before.name.text === 'getAsync';
  // In `main().catch(() => {});` nothing takes the place of what has failed.
  const { parent } = links.at(-1)!;
  const outer = syntax.is(parent, 'AwaitExpression', 'VoidExpression') ? parent.parent : parent;
  if (!isNarrow && syntax.is(outer, 'ExpressionStatement') && !m.at.call) {
    return /\.(code|message)\b/.test(handler.getText()) && !/exit|throw/.test(handler.getText());
  }
  return recovers(syntax, handler.body, handler.parameters[0]?.name, isNarrow);
}

/** Whether the argument of the call at `index` is code that a test expects to fail. */
function expectsFailure(m: Machine, links: readonly Link[], index: number, name: unknown): boolean {
  if (name === 'throws' || name === 'rejects') return true;
  const matchers = links
    .slice(index + 1)
    .map((link) => (m.syntax.is(link, 'PropertyAccessExpression') ? link.name.text : ''));
  const isFailure = matchers.some((each) => /^(toThrow|rejects$|throws?$|rejected)/.test(each));
  return name === 'expect' && isFailure && !matchers.includes('not');
}

function callMethod(
  m: Machine,
  receiver: Mention,
  name: Mention,
  args: readonly Mention[],
  node: ts.Node,
): Value {
  const { node: site } = receiver;
  return each(m, receiver, ({ value: self }) =>
    each(m, name, ({ value }) => {
      const text = nameFrom(value);
      return self instanceof Unknown && text !== undefined
        ? callUnknownMethod(m, { receiver: { value: self, node: site }, name: text, args, node })
        : call(m, memberOf(m, self, text, name.node), args, node, self);
    }),
  );
}

export function evaluateChain(m: Machine, last: Link, variables: Variables): Value {
  const { syntax } = m;
  const links: Link[] = [];
  let head: ts.Node = last;
  for (; syntax.is(head, ...LINKS); head = syntax.unwrap(head.expression)) links.push(head);
  links.reverse();
  const isSuper = syntax.is(head, 'SuperKeyword');
  let value = imported(m, links[0]!);
  if (value) links.shift();
  else if (!isSuper) value = m.evaluate(head, variables);
  else if (syntax.is(links[0], 'CallExpression')) value = lookUp(m, variables, SUPER_CALL, head);
  else value = lookUp(m, variables, SUPER, head);

  const { region } = m.at;
  let self: Value;
  /** The receiver and the name of the method that the next link calls. */
  let method: readonly [Mention, Mention] | undefined;
  let isOptional = false;
  for (const [index, link] of links.entries()) {
    m.steps++;
    if (link.questionDotToken && !method) {
      if (isNullish(value)) break;
      if (value instanceof Unknown && truthOf(value) === undefined) {
        m.at = { ...m.at, region: m.branch(value.test()) };
        isOptional = true;
      }
    }
    if (!syntax.is(link, 'CallExpression')) {
      const name = accessedName(m, link, variables);
      if (value instanceof StandIn) value = value.target();
      const receiver = { value, node: link.expression };
      const next = links[index + 1];
      if (isSuper && index === 0) {
        self = lookUp(m, variables, THIS, head);
        value = readMember(m, value, `${name.value as string}`, name.node, self);
      } else if (
        syntax.is(next, 'CallExpression') &&
        (value instanceof Unknown || !next.questionDotToken)
      ) {
        method = [receiver, name];
      } else {
        self = value;
        value = each(m, receiver, (one) =>
          each(m, name, (text) => memberOf(m, one.value, nameFrom(text.value), name.node)),
        );
      }
      continue;
    }
    const follow = (): Value => {
      const args = mentionsOf(m, link.arguments, variables);
      const act = (): Value =>
        method ? callMethod(m, ...method, args, link) : call(m, value, args, link, self);
      return recoversLater(m, links, index) ? m.as('caught', act) : act();
    };
    const name = method ? method[1].value : index === 0 && (head as ts.Identifier).text;
    const isExpected = value instanceof Unknown && expectsFailure(m, links, index, name);
    value = isExpected ? m.as('expected', follow) : follow();
    self = method = undefined;
  }
  if (!isOptional) return value;
  const when = m.at.region;
  m.at = { ...m.at, region };
  if (value instanceof Unknown) return value;
  return oneOf(
    m,
    [
      { value, node: last, when },
      { value: undefined, node: last },
    ],
    last,
  );
}
