import type TS from 'typescript';
import type { Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { isOldPackage } from '../project/library.js';
import { accessOn, callOf, isInImportOrExport, statementOf, walk } from '../project/syntax.js';
import type { Editor } from '../text/editor.js';

const defaultContainer = (editor: Editor): string => `${editor.tenon('getDefaultContainer')}()`;

/** `export { container }` becomes a constant. */
function convertExport(editor: Editor, specifier: TS.ExportSpecifier): void {
  const { elements, parent: statement } = specifier.parent;
  const { semicolon, newline } = editor.style;
  const others = elements.filter((each) => each !== specifier).map((each) => each.getText());
  const from = statement.moduleSpecifier ? ` from ${statement.moduleSpecifier.getText()}` : '';
  const rest =
    others.length > 0 ? `${newline}export { ${others.join(', ')} }${from}${semicolon}` : '';
  const head = specifier.name.text === 'default' ? 'default' : `const ${specifier.name.text} =`;
  editor.replace(statement, () => `export ${head} ${defaultContainer(editor)}${semicolon}${rest}`);
}

function convertUse(m: Migration, node: TS.Node): void {
  const editor = m.editor(node);
  const { parent } = node;
  const access = accessOn(node);
  const call = access && callOf(access);
  // A statement that is left as a whole keeps the container that has its method.
  if (call && m.isLeft(call) && statementOf(call)?.expression === call) return;
  const label = ts.isShorthandPropertyAssignment(parent) ? `${node.getText()}: ` : '';
  if (ts.isTypeQueryNode(parent)) editor.replace(parent, () => editor.tenon('Container', true));
  else editor.replace(node, () => label + defaultContainer(editor));
}

/** A `container` that comes through a file of the project stays, since that file exports the new one. */
export function isImportedDirectly(m: Migration, node: TS.Node): boolean {
  const name = ts.isPropertyAccessExpression(node) ? node.expression : node;
  const symbol = ts.isShorthandPropertyAssignment(name.parent)
    ? m.checker.getShorthandAssignmentValueSymbol(name.parent)
    : m.checker.getSymbolAtLocation(name);
  const statement = ts.findAncestor(symbol?.declarations?.[0], ts.isImportDeclaration);
  return !statement || isOldPackage((statement.moduleSpecifier as TS.StringLiteral).text);
}

/** Replaces tsyringe's global `container` with the default container, throughout `file`. */
export function convertGlobalContainer(m: Migration, file: TS.SourceFile): void {
  walk(file, (node) => {
    if (ts.isExportSpecifier(node)) {
      const symbol = m.symbols.of(node.name);
      const isOwn = isOldPackage(
        (node.parent.parent.moduleSpecifier as TS.StringLiteral)?.text ?? 'tsyringe',
      );
      if (m.library.nameOf(symbol) === 'container' && isOwn) convertExport(m.editor(node), node);
    } else if (
      m.library.exportAt(node) === 'container' &&
      !isInImportOrExport(node) &&
      isImportedDirectly(m, node)
    ) {
      convertUse(m, node);
    }
  });
}
