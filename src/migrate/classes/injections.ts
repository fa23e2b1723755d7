import type TS from 'typescript';
import type { Keys } from '../keys/keys.js';
import type { KeyUse, Qualifier } from '../keys/model.js';
import { nameQualifier, tagQualifier } from '../keys/qualifiers.js';
import type { Tokens } from '../keys/tokens.js';
import { giveUp, type Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { decoratorsOf, flagOf, propertiesOf, resultOf } from '../project/syntax.js';

/** A decorator of the old library. */
export interface OldDecorator {
  readonly node: TS.Decorator;
  readonly name: string;
  readonly args: readonly TS.Expression[];
}

/** A constructor parameter or a field, and what the old container put in it. */
export interface Injection {
  readonly node: TS.ParameterDeclaration | TS.PropertyDeclaration;
  readonly decorators: readonly OldDecorator[];
  /** It is undefined if nothing says what to inject. */
  readonly use: KeyUse | undefined;
  /** `'key'` if the key is read late, `'proxy'` if the value is built late as well. */
  readonly laziness: 'key' | 'proxy' | undefined;
}

export function oldDecorators(m: Migration, node: TS.Node): OldDecorator[] {
  return decoratorsOf(node).flatMap((decorator) => {
    const call = decorator.expression;
    const name = ts.isCallExpression(call) && m.library.exportAt(call.expression);
    return name ? [{ node: decorator, name, args: call.arguments }] : [];
  });
}

/** The key inside `delay(() => key)` or `new LazyServiceIdentifier(() => key)`. */
export function lazyKey(m: Migration, node: TS.Node): TS.Expression | undefined {
  if (!ts.isCallOrNewExpression(node)) return undefined;
  if (!/^(delay|LazyServiceIdentifi?er)$/.test(m.library.exportAt(node.expression) ?? '')) return;
  return resultOf(node.arguments?.[0]) ?? giveUp('Write the deferred key as () => key.');
}

/** `T` for `T | undefined`, and for a list `T[]`. */
function valueTypeNode(type: TS.TypeNode | undefined, isList: boolean): TS.TypeNode | undefined {
  if (!type) return undefined;
  if (ts.isParenthesizedTypeNode(type)) return valueTypeNode(type.type, isList);
  if (ts.isUnionTypeNode(type)) {
    const [only, ...more] = type.types.filter(
      ({ kind }) => kind !== ts.SyntaxKind.UndefinedKeyword,
    );
    if (more.length === 0) return valueTypeNode(only, isList);
  }
  if (!isList) return type;
  if (ts.isTypeOperatorNode(type)) return valueTypeNode(type.type, true);
  if (ts.isArrayTypeNode(type)) return valueTypeNode(type.elementType, false);
  const isArray =
    ts.isTypeReferenceNode(type) && /^(Readonly)?Array$/.test(type.typeName.getText());
  return isArray ? type.typeArguments?.[0] : undefined;
}

/** The class in a parameter's type, which emitted metadata makes its key. */
function classIn(m: Migration, type: TS.TypeNode | undefined): TS.EntityName | undefined {
  if (!type || !ts.isTypeReferenceNode(type)) return undefined;
  const imported = m.checker.getSymbolAtLocation(type.typeName)?.declarations?.[0];
  if (imported && ts.isTypeOnlyImportDeclaration(imported)) return undefined;
  const isClass = (m.symbols.of(type.typeName)?.flags ?? 0) & ts.SymbolFlags.Class;
  return isClass ? type.typeName : undefined;
}

/** Reads the decorators of a parameter or a field. */
export function readInjection(
  m: Migration,
  keys: Keys,
  node: Injection['node'],
  holder: TS.ClassLikeDeclaration,
): Injection {
  const decorators = oldDecorators(m, node);
  let key: TS.Expression | TS.EntityName | undefined;
  let [isList, isOptional, isManaged] = [false, false, true];
  let qualifier: Qualifier | undefined, laziness: Injection['laziness'];
  for (const { name, args } of decorators) {
    if (name === 'inject' || name === 'injectAll' || name === 'multiInject') {
      const options = propertiesOf(args[1]);
      const flag = options && flagOf(options.get('isOptional'));
      if (flag === undefined) giveUp('Write @Inject(key), or @Inject(optional(key)).');
      key = lazyKey(m, args[0]!) ?? args[0]!;
      if (key !== args[0]) laziness = m.library.name === 'tsyringe' ? 'proxy' : 'key';
      isList = name !== 'inject';
      isOptional ||= flag;
    } else if (name === 'named' || name === 'tagged') {
      if (qualifier) giveUp('Use token.qualified(name), with one name for this combination.');
      qualifier =
        name === 'named' ? nameQualifier(m, args[0]!) : tagQualifier(m, args[0]!, args[1]!);
    } else if (name === 'optional') isOptional = true;
    else if (name === 'unmanaged') isManaged = false;
    else if (name !== 'targetName')
      giveUp(
        `@${name} has no counterpart. Register a factory that computes the value, and inject its token.`,
      );
  }
  const typeNode = valueTypeNode(node.type, isList);
  if (ts.isParameter(node) && isManaged) key ??= classIn(m, typeNode);
  const role = isList ? 'list' : 'read';
  const use = key && keys.use(key, { role, typeNode, qualifier, holder, isOptional });
  return { node, decorators, use, laziness };
}

/** The entry of `deps`, or the argument of `@Inject`, for an injection. */
export function dependencyText(m: Migration, tokens: Tokens, { use, laziness }: Injection): string {
  const key = tokens.text(use!);
  const modifier =
    use!.role === 'list'
      ? 'all'
      : laziness === 'proxy'
        ? 'lazyProxy'
        : use!.isOptional && 'optional';
  return modifier ? `${m.editor(use!.node).tenon(modifier)}(${key})` : key;
}
