import { posix } from 'node:path';
import type TS from 'typescript';
import type { Migration } from '../migration.js';
import { spellingOf } from '../old-types.js';
import { ts } from '../project/compiler.js';
import { hasModifier } from '../project/syntax.js';
import type { Editor, Render } from '../text/editor.js';

/** Rewrites an import path of the file of `node` for use in the file of `to`. */
function movedPath(node: TS.Node, path: string, to: Editor): string {
  if (!path.startsWith('.')) return path;
  const target = posix.join(posix.dirname(node.getSourceFile().fileName), path);
  const moved = posix.relative(posix.dirname(to.file.fileName), target);
  return /^\.\.(\/|$)/.test(moved) ? moved : `./${moved}`.replace(/\/$/, '');
}

/** How the file of `to` can name `declaration`, importing it if need be. */
export function reference(
  m: Migration,
  declaration: TS.Declaration,
  to: Editor,
  isType: boolean,
): Render | undefined {
  const file = declaration.getSourceFile();
  const as = ts.getNameOfDeclaration(declaration)?.getText();
  const statement = ts.findAncestor(declaration.parent, ts.isImportDeclaration);
  const top = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
  if (!as || !(statement || top.parent === file)) return undefined;
  if (file === to.file || !ts.isExternalModule(file)) return () => as;
  if (statement) {
    const { moduleSpecifier } = statement;
    const target = m.symbols.declarationOf(ts.getNameOfDeclaration(declaration)!);
    if (target?.getSourceFile() === to.file) return reference(m, target, to, isType);
    const from = movedPath(statement, (moduleSpecifier as TS.StringLiteral).text, to);
    const name = ts.isImportSpecifier(declaration)
      ? (declaration.propertyName?.text ?? as)
      : ts.isImportClause(declaration)
        ? 'default'
        : '*';
    return () => to.imports.add({ from, name, as, isType });
  }
  // Production code must not come to depend on a test.
  if (!m.owns(file) || (m.project.isTest(file) && !m.project.isTest(to.file))) return undefined;
  const symbol = m.symbols.of(ts.getNameOfDeclaration(declaration)!);
  const exported = m.checker
    .getExportsOfModule(m.checker.getSymbolAtLocation(file)!)
    .find((each) => {
      const isAlias = each.flags & ts.SymbolFlags.Alias;
      return (isAlias ? m.checker.getAliasedSymbol(each) : each) === symbol;
    });
  const name = exported?.name ?? (hasModifier(top, ts.SyntaxKind.DefaultKeyword) && 'default');
  if (!name) return undefined;
  return () => to.imports.add({ from: to.imports.pathTo(file.fileName), name, as, isType });
}

/** The name at the start of a type reference, such as `a` in `a.b.C` or in `typeof a`. */
function headOf(node: TS.Node): TS.Identifier | undefined {
  if (ts.isTypeReferenceNode(node)) return headOf(node.typeName);
  if (ts.isTypeQueryNode(node)) return headOf(node.exprName);
  return ts.isQualifiedName(node) ? headOf(node.left) : ts.isIdentifier(node) ? node : undefined;
}

/** How the file of `to` can write the type `root`, unless a name in it is out of that file's reach. */
export function typeText(m: Migration, root: TS.TypeNode, to: Editor): Render | undefined {
  const parts: { node: TS.Node; render: Render | undefined }[] = [];
  const visit = (node: TS.Node): void => {
    if (ts.isTypeReferenceNode(node) && m.library.typeAt(node)) {
      const spell = spellingOf(m, node);
      const args = node.typeArguments?.map((each) => typeText(m, each, to)) ?? [];
      const texts = (): string[] => args.map((each) => each!());
      parts.push({
        node,
        render: spell && args.every(Boolean) ? () => spell(texts(), to) : undefined,
      });
      return;
    }
    const head =
      ts.isTypeReferenceNode(node) || ts.isTypeQueryNode(node) ? headOf(node) : undefined;
    const declaration = head && m.checker.getSymbolAtLocation(head)?.declarations?.[0];
    const isGlobal = declaration && ts.findAncestor(declaration, isGlobalBlock);
    if (head && !isGlobal && !(declaration && ts.findAncestor(declaration, (n) => n === root))) {
      const isOld = m.library.exportAt(head);
      const render = declaration && !isOld ? reference(m, declaration, to, true) : undefined;
      parts.push({ node: head, render });
    }
    if (node.kind === ts.SyntaxKind.ThisType) parts.push({ node, render: undefined });
    if (ts.isLiteralTypeNode(node) && ts.isImportTypeNode(node.parent)) {
      const { text } = node.literal as TS.StringLiteral;
      parts.push({ node, render: () => to.style.string(movedPath(node, text, to)) });
    }
    node.forEachChild(visit);
  };
  visit(root);
  if (parts.some(({ render }) => !render)) return undefined;
  return () => {
    const source = root.getSourceFile().text;
    let [text, position] = ['', root.getStart()];
    for (const { node, render } of parts) {
      text += source.slice(position, node.getStart()) + render!();
      position = node.end;
    }
    return (text + source.slice(position, root.end)).replace(/\r\n?|\n/g, to.style.newline);
  };
}

function isGlobalBlock(node: TS.Node): boolean {
  return !!(node.flags & ts.NodeFlags.GlobalAugmentation);
}

/** How the file of `to` can write an inferred type, if it is a primitive or has a plain name. */
export function inferredTypeText(m: Migration, type: TS.Type, to: Editor): Render | undefined {
  const name = m.checker.typeToString(type);
  if (/^(string|number|boolean|bigint)(\[\])?$/.test(name)) return () => name;
  const declaration = (type.aliasSymbol ?? type.symbol)?.declarations?.[0];
  const isPlain = declaration && ts.getNameOfDeclaration(declaration)?.getText() === name;
  return isPlain ? reference(m, declaration, to, true) : undefined;
}
