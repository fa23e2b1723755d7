import type TS from 'typescript';
import type { Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { KEY_TYPES } from '../project/library.js';
import type { Editor, Render } from '../text/editor.js';
import type { Constant, Key, KeyUse, Purpose } from './model.js';
import { inferredTypeText, typeText } from './type-text.js';

/** The `T` of a token. */
export interface TokenType {
  readonly type: TS.Type | 'unknown';
  readonly render: Render;
}

function typesOf(m: Migration, { typeNode, type }: Purpose): TS.Type[] {
  return [typeNode && m.checker.getTypeFromTypeNode(typeNode), type].flatMap((each) => each ?? []);
}

const isOpen = ({ flags }: TS.Type): boolean =>
  !!(flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown));

/** Whether the compiler will accept `use` if its key is a key for `type`. */
export function fits(m: Migration, use: KeyUse, type: TokenType['type']): boolean {
  const types = typesOf(m, use);
  if (use.role === 'name' || types.length === 0) return true;
  if (type === 'unknown') return use.role === 'provide' || isOpen(types[0]!);
  if (use.role !== 'provide') return m.isAssignable(type, types[0]!);
  return types.some((given) => m.isAssignable(given, type));
}

/** The `T` in `const KEY: InjectionToken<T> = ...`, or in `... as ServiceIdentifier<T>`. */
function annotationOf(m: Migration, constant: Constant): Purpose[] {
  const { type = (constant.initializer as TS.AsExpression).type } =
    constant as TS.VariableDeclaration;
  if (!KEY_TYPES.includes(m.library.typeAt(type))) return [];
  return [{ role: 'name', typeNode: (type as TS.TypeReferenceNode).typeArguments?.[0] }];
}

/**
 * Chooses the type of the token for `key`, to be declared in the file of `to`. The candidates are
 * the types that the program states for the key, and then those that the compiler infers. The one
 * that fits the most uses wins, and production code counts for more than any number of tests.
 */
export function tokenType(m: Migration, key: Key, to: Editor): TokenType {
  const { checker, project } = m;
  const rank = (use: KeyUse): number =>
    Number(project.isTest(use.node)) * 2 + Number(use.role !== 'provide');
  const uses = [...key.uses].sort((a, b) => rank(a) - rank(b));
  const purposes = [...[...key.constants].flatMap((each) => annotationOf(m, each)), ...uses];
  const stated = purposes.flatMap(({ typeNode: node }) =>
    node ? [{ type: checker.getTypeFromTypeNode(node), render: typeText(m, node, to) }] : [],
  );
  const inferred = purposes.flatMap(({ type }) => {
    const wide = type && checker.getBaseTypeOfLiteralType(type);
    return wide ? [{ type: wide, render: inferredTypeText(m, wide, to) }] : [];
  });
  const costs = new Map<TokenType['type'], number>();
  let best: TokenType | undefined;
  for (const { type, render } of [...stated, ...inferred]) {
    if (!render || costs.has(type) || isOpen(type)) continue;
    const misfits = uses.filter((use) => !fits(m, use, type));
    const cost = misfits.reduce(
      (sum, use) => sum + (project.isTest(use.node) ? 1 : uses.length),
      0,
    );
    costs.set(type, cost);
    if (!best || cost < costs.get(best.type)!) best = { type, render };
  }
  return best ?? { type: 'unknown', render: () => 'unknown' };
}
