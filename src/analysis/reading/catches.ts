// Tells a `catch` that recovers from a failure from one that only reports it.
import type ts from 'typescript';
import { walk, type Syntax } from '../source/syntax.js';

const OUR_ERRORS = /^(DIError|ResolutionError|MISSING_PROVIDER|NO_SCOPE|ASYNC_PROVIDER)$/;
const FAILS = /^(next|reject|exit|exitCode|setFailed|fail|failed|failures|nack|abort|fatal)$/;

/** The text of an identifier or a string. */
function wordOf(syntax: Syntax, node: ts.Node): string | undefined {
  return syntax.is(node, 'Identifier', 'StringLiteral') ? node.text : undefined;
}

function mentions(syntax: Syntax, root: ts.Node, name: string | undefined): boolean {
  let found = false;
  walk(root, (node) => !(found ||= syntax.is(node, 'Identifier') && node.text === name));
  return found;
}

/**
 * Whether the handler `body`, whose error is called `error`, carries on without what has failed.
 * One that throws, passes the error on, or answers with an error status does not. Nor does one that
 * logs the error, unless it gives a value in its place or guards a single lookup (`isNarrow`).
 */
export function recovers(
  syntax: Syntax,
  body: ts.Node,
  error: ts.Node | undefined,
  isNarrow: boolean,
): boolean {
  const name = syntax.is(error, 'Identifier') ? error.text : undefined;
  let [inspects, fails] = [false, false];
  let hasFallback = !syntax.is(body, 'Block') && !mentions(syntax, body, name);
  walk(body, (node) => {
    const word = wordOf(syntax, node) ?? '';
    const isStatus = syntax.is(node, 'NumericLiteral') && /^(4[0-2]\d|50\d)$/.test(node.text);
    inspects ||= OUR_ERRORS.test(word);
    const isRefusal =
      syntax.is(node, 'PropertyAssignment') && /^(ok|success): *false$/.test(node.getText());
    fails ||= isStatus || isRefusal || syntax.is(node, 'ThrowStatement') || FAILS.test(word);
    if (syntax.is(node, 'ReturnStatement') && node.expression) {
      const isExitStatus =
        syntax.is(node.expression, 'NumericLiteral') && node.expression.text !== '0';
      fails ||= isExitStatus;
      hasFallback ||= !mentions(syntax, node, name);
    }
    return true;
  });
  if (inspects || fails) return inspects;
  return (
    !mentions(syntax, body, name) || (isNarrow && !passesOn(syntax, body, name)) || hasFallback
  );
}

/** Whether `body` returns something that is made of the error. */
function passesOn(syntax: Syntax, body: ts.Node, name: string | undefined): boolean {
  let found = false;
  walk(
    body,
    (node) => !(found ||= syntax.is(node, 'ReturnStatement') && mentions(syntax, node, name)),
  );
  return found;
}

/** Whether `block` does no more than keep or return the result of one lookup. */
export function isLookup(syntax: Syntax, { statements }: ts.Block): boolean {
  const [only] = statements;
  if (statements.length !== 1 || !syntax.is(only, 'ExpressionStatement', 'ReturnStatement')) {
    return false;
  }
  let node: ts.Node | undefined = only.expression;
  if (syntax.is(node, 'BinaryExpression')) node = node.right;
  if (syntax.is(node, 'AwaitExpression')) node = node.expression;
  if (!syntax.is(node, 'CallExpression')) return false;
  const { expression: callee } = node;
  const word = syntax.is(callee, 'PropertyAccessExpression') ? callee.name : callee;
  return /^(get|getAsync|inject)$/.test(wordOf(syntax, word) ?? '');
}
