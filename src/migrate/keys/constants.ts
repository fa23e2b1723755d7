import type TS from 'typescript';
import type { Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { accessOn, findAll, hasModifier, unwrap } from '../project/syntax.js';
import type { Keys } from './keys.js';
import type { Constant, Key } from './model.js';

/** The enum, or the variable of the object, that `constant` is a member of. */
function tableOf(constant: Constant): TS.EnumDeclaration | TS.VariableDeclaration | undefined {
  if (ts.isEnumMember(constant)) return constant.parent;
  if (!ts.isPropertyAssignment(constant)) return undefined;
  const table = ts.findAncestor(constant, (node) =>
    ts.isFunctionLike(node) ? 'quit' : ts.isVariableDeclaration(node),
  );
  return table as TS.VariableDeclaration | undefined;
}

function membersOf(table: TS.EnumDeclaration | TS.VariableDeclaration): readonly Constant[] {
  return ts.isEnumDeclaration(table)
    ? (table.members as readonly TS.Node[] as Constant[])
    : findAll(table, ts.isPropertyAssignment);
}

/**
 * The constants that become tokens where they are declared. A symbol always does. A string does
 * only if it is used as nothing but a key, since other code may need the string.
 */
export function constantsToConvert(m: Migration, keys: Keys): Map<Constant, Key> {
  const keyNodes = new Set<TS.Node>(
    keys.uses.map(({ node }) => (ts.isQualifiedName(node) ? node : unwrap(node))),
  );
  const usesOf = ({ name }: TS.NamedDeclaration): TS.Identifier[] | undefined =>
    name && ts.isIdentifier(name) ? m.symbols.usesOf(name) : undefined;
  const isKeyOnly = (constant: Constant): boolean =>
    !!usesOf(constant)?.every((use) => keyNodes.has(use) || keyNodes.has(use.parent));
  const isReadByMember = (table: TS.EnumDeclaration | TS.VariableDeclaration): boolean =>
    !(table as TS.VariableDeclaration).type &&
    !!usesOf(table)?.every((use) => {
      const isQualified = ts.isPropertyAccessExpression(use.parent) && use.parent.name === use;
      return accessOn(isQualified ? use.parent : use) || ts.isExportAssignment(use.parent);
    });
  const keyOf = ({ initializer, name }: Constant): Key | undefined =>
    initializer && keys.madeBy(unwrap(initializer), name.getText());

  const chosen = new Map<Constant, Key>();
  const constants = keys.all().flatMap((key) => [...key.constants]);
  for (const constant of constants) {
    const key = keyOf(constant)!;
    const isAlone = !ts.isEnumMember(constant) && !ts.isPropertyAssignment(constant);
    if (key.kind !== 'string' || (isAlone && isKeyOnly(constant))) chosen.set(constant, key);
  }
  for (const table of new Set(constants.flatMap((constant) => tableOf(constant) ?? []))) {
    if (!isReadByMember(table)) continue;
    const members = membersOf(table).filter((each) => ts.isEnumMember(each) || keyOf(each));
    const isAllKeys = members.every((each) => chosen.has(each) || (keyOf(each) && isKeyOnly(each)));
    // Members that nothing uses go with the rest, if the rest are all keys.
    const some = ts.isEnumDeclaration(table) ? [] : members.filter((c) => constants.includes(c));
    for (const each of isAllKeys ? members : some.filter(isKeyOnly)) chosen.set(each, keyOf(each)!);
  }
  return chosen;
}

/** Turns an enum into an object, whose members can be tokens. */
export function convertEnum(m: Migration, node: TS.EnumDeclaration): void {
  const editor = m.editor(node);
  const exported = hasModifier(node, ts.SyntaxKind.ExportKeyword) ? 'export ' : '';
  const head = { start: node.getStart(), end: node.name.end };
  editor.replace(head, () => `${exported}const ${node.name.text} =`);
  const hasSemicolon = editor.file.text[node.end] === ';';
  editor.insert(node.end, () => ` as const${hasSemicolon ? '' : editor.style.semicolon}`);
}
