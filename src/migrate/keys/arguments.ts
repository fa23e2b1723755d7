import type TS from 'typescript';
import type { Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { KEY_TYPES } from '../project/library.js';
import { findAll } from '../project/syntax.js';
import type { Keys } from './keys.js';
import type { Tokens } from './tokens.js';

/** The calls of the function that has `parameter`, and of others with the same name. */
function callsOf(m: Migration, { parent: owner }: TS.ParameterDeclaration): TS.CallExpression[] {
  const isNamedByParent = ts.isConstructorDeclaration(owner) || !owner.name;
  const { name } = (isNamedByParent ? owner.parent : owner) as TS.NamedDeclaration;
  if (!name || !ts.isIdentifier(name)) return [];
  return [...new Set([...m.symbols.named(name.text), ...m.symbols.usesOf(name)])].flatMap((use) => {
    const callee = ts.isPropertyAccessExpression(use.parent) ? use.parent : use;
    const call = callee.parent as TS.CallExpression;
    return ts.isCallOrNewExpression(call) && call.expression === callee ? [call] : [];
  });
}

/** Converts the keys that the program passes to its own functions, such as a wrapper of `get`. */
export function convertKeyArguments(m: Migration, keys: Keys, tokens: Tokens): void {
  const isKeyType = (type: TS.TypeNode | undefined): boolean =>
    KEY_TYPES.includes(
      m.library.typeAt(type && ts.isArrayTypeNode(type) ? type.elementType : type),
    );
  const parameters = new Set(
    m.project.files
      .flatMap((file) => findAll(file, ts.isParameter))
      .filter((p) => isKeyType(p.type)),
  );
  const addNewParameters = (): void => keys.parameters.forEach((_use, p) => parameters.add(p));

  addNewParameters();
  for (const parameter of parameters) {
    const index = parameter.parent.parameters.indexOf(parameter);
    for (const call of callsOf(m, parameter)) {
      if (m.checker.getResolvedSignature(call)?.declaration !== parameter.parent) continue;
      const given = call.arguments?.slice(index, parameter.dotDotDotToken ? undefined : index + 1);
      const items = given?.flatMap((n) => (ts.isArrayLiteralExpression(n) ? [...n.elements] : [n]));
      for (const item of items?.filter((each) => !ts.isSpreadElement(each)) ?? []) {
        m.attempt(item, () => {
          const expected = m.checker.getContextualType(item);
          const type = expected && m.library.valueTypeOf(expected);
          const [typeNode] = call.typeArguments ?? [];
          const isSame = typeNode && (!type || m.checker.getTypeFromTypeNode(typeNode) === type);
          const use = keys.use(item, {
            role: 'pass',
            type,
            typeNode: isSame ? typeNode : undefined,
          });
          m.editor(item).replace(item, () => tokens.text(use));
        });
      }
    }
    addNewParameters();
  }

  for (const [{ type }, { typeNode }] of keys.parameters) {
    const editor = m.editor(type!);
    editor.replace(type!, () => {
      return `${editor.tenon('Key', true)}<${typeNode ? editor.text(typeNode) : 'any'}>`;
    });
  }
}
