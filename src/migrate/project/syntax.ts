import type TS from 'typescript';
import { ts } from './compiler.js';

/** A function that is written in place. */
export type InlineFunction = TS.ArrowFunction | TS.FunctionExpression | TS.MethodDeclaration;

/** Calls `visit` for `node` and everything in it, parents first. */
export function walk(node: TS.Node, visit: (node: TS.Node) => void): void {
  visit(node);
  node.forEachChild((child) => walk(child, visit));
}

/** The nodes in `root` that pass `test`. */
export function findAll<N extends TS.Node>(root: TS.Node, test: (node: TS.Node) => node is N): N[] {
  const found: N[] = [];
  walk(root, (node) => test(node) && found.push(node));
  return found;
}

function isWrapper(node: TS.Node): node is TS.Node & { expression: TS.Expression } {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node)
  );
}

/** `node` without the parentheses and type assertions around it. */
export function unwrap(node: TS.Expression): TS.Expression {
  return isWrapper(node) ? unwrap(node.expression) : node;
}

/** The call that has `callee` as its function. */
export function callOf(callee: TS.Node): TS.CallExpression | undefined {
  const { parent } = callee;
  return ts.isCallExpression(parent) && parent.expression === callee ? parent : undefined;
}

/** The `object.name` that `object` is the left side of. */
export function accessOn(object: TS.Node): TS.PropertyAccessExpression | undefined {
  const { parent } = object;
  return ts.isPropertyAccessExpression(parent) && parent.expression === object ? parent : undefined;
}

export function inlineFunction(node: TS.Node | undefined): InlineFunction | undefined {
  if (!node) return undefined;
  const isInline =
    ts.isArrowFunction(node) || ts.isFunctionExpression(node) || ts.isMethodDeclaration(node);
  return isInline ? node : undefined;
}

/** What a function returns, if its body is nothing but that expression. */
export function resultOf(node: TS.Node | undefined): TS.Expression | undefined {
  const body = inlineFunction(node)?.body;
  if (!body || !ts.isBlock(body)) return body;
  const [only, ...more] = body.statements;
  return only && more.length === 0 && ts.isReturnStatement(only) ? only.expression : undefined;
}

/** The value of each property of an object literal, or `undefined` if they cannot all be seen. */
export function propertiesOf(node: TS.Expression | undefined): Map<string, TS.Node> | undefined {
  const properties = new Map<string, TS.Node>();
  if (!node) return properties;
  const literal = unwrap(node);
  if (!ts.isObjectLiteralExpression(literal)) return undefined;
  for (const each of literal.properties) {
    if (!each.name || !(ts.isIdentifier(each.name) || ts.isStringLiteral(each.name))) return;
    if (ts.isPropertyAssignment(each)) properties.set(each.name.text, each.initializer);
    else properties.set(each.name.text, ts.isShorthandPropertyAssignment(each) ? each.name : each);
  }
  return properties;
}

/** The value of a literal `true` or `false`. An option that is absent is `false`. */
export function flagOf(node: TS.Node | undefined): boolean | undefined {
  if (!node || node.kind === ts.SyntaxKind.FalseKeyword) return false;
  return node.kind === ts.SyntaxKind.TrueKeyword ? true : undefined;
}

export function hasModifier(node: TS.Node, kind: TS.SyntaxKind): boolean {
  return ts.canHaveModifiers(node) && !!ts.getModifiers(node)?.some((each) => each.kind === kind);
}

export function decoratorsOf(node: TS.Node): readonly TS.Decorator[] {
  return (ts.canHaveDecorators(node) && ts.getDecorators(node)) || [];
}

/** The nearest function around `node`, or else its file. */
export function scopeOf(node: TS.Node): TS.Node {
  return ts.findAncestor(node.parent, ts.isFunctionLike) ?? node.getSourceFile();
}

/** Whether `node` is in a loop of the function or file that it belongs to. */
export function isInLoop(node: TS.Node): boolean {
  return !!ts.findAncestor(node, (each) =>
    ts.isFunctionLike(each) ? 'quit' : ts.isIterationStatement(each, false),
  );
}

/** The statement that consists of `node`, or of a chain of calls that `node` is part of. */
export function statementOf(node: TS.Node): TS.ExpressionStatement | undefined {
  const outer = accessOn(node) ?? callOf(node);
  if (outer) return statementOf(outer);
  const { parent } = node;
  const isListed = ts.isExpressionStatement(parent) && 'statements' in parent.parent;
  return isListed ? parent : undefined;
}

/** Whether `node` is the name in an import or export statement, rather than a use. */
export function isInImportOrExport(node: TS.Node): boolean {
  return !!ts.findAncestor(node, (n) => ts.isImportDeclaration(n) || ts.isExportDeclaration(n));
}

/** Whether an identifier names a property, and so refers to no variable or type in scope. */
export function isPropertyName(node: TS.Identifier): boolean {
  const { parent } = node;
  if (ts.isQualifiedName(parent)) return parent.right === node;
  if (ts.isBindingElement(parent)) return parent.propertyName === node;
  const isMember =
    ts.isPropertyAccessExpression(parent) ||
    ts.isPropertyAssignment(parent) ||
    ts.isEnumMember(parent) ||
    ts.isClassElement(parent) ||
    ts.isTypeElement(parent);
  return isMember && parent.name === node;
}

export function isPromise(type: TS.Type | undefined): boolean {
  return type?.symbol?.name === 'Promise';
}
