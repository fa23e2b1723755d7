import type TS from 'typescript';
import { giveUp, type Migration } from '../migration.js';
import { ts } from '../project/compiler.js';
import { hasModifier, unwrap } from '../project/syntax.js';
import type { Constant, Key, KeyUse, Purpose } from './model.js';

/** Whether some member of the union `type`, or of its constraint, has one of `flags`. */
export function mayBe(checker: TS.TypeChecker, type: TS.Type, flags: TS.TypeFlags): boolean {
  const base = checker.getBaseConstraintOfType(type) ?? type;
  return (base.isUnion() ? base.types : [base]).some((each) => each.flags & flags);
}

/** Whether every member of the union `type`, or of its constraint, is a string. */
export function isString(checker: TS.TypeChecker, type: TS.Type): boolean {
  const isAny = type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Never);
  return !isAny && checker.isTypeAssignableTo(type, checker.getStringType());
}

/** The argument of `Symbol.for(name)`. */
export function symbolName(node: TS.Node): TS.Expression | undefined {
  return ts.isCallExpression(node) && node.expression.getText() === 'Symbol.for'
    ? node.arguments[0]
    : undefined;
}

function isConstant(node: TS.Node): node is Constant {
  if (!(node as Partial<Constant>).initializer) return false;
  if (ts.isVariableDeclaration(node)) return !!(node.parent.flags & ts.NodeFlags.Const);
  if (ts.isPropertyDeclaration(node)) return hasModifier(node, ts.SyntaxKind.StaticKeyword);
  return ts.isPropertyAssignment(node) || ts.isEnumMember(node);
}

/** Finds out which key each expression stands for, and records every use of each key. */
export class Keys {
  readonly uses: KeyUse[] = [];
  /** Parameters of a symbol type that are used as keys, each with one of those uses. */
  readonly parameters = new Map<TS.ParameterDeclaration, KeyUse>();
  private readonly known = new Map<unknown, Key>();

  constructor(private readonly m: Migration) {}

  all(): Key[] {
    return [...this.known.values()];
  }

  /** The key that the class `declaration` is. */
  ofClass(declaration: TS.ClassLikeDeclaration): Key {
    return this.key(declaration, 'class', declaration.name?.text ?? 'class', declaration);
  }

  private key(id: unknown, kind: Key['kind'], name: string, type?: Key['declaration']): Key {
    if (!this.known.has(id))
      this.known.set(id, { kind, name, declaration: type, constants: new Set(), uses: [] });
    return this.known.get(id)!;
  }

  /** The key that the literal, `Symbol()` or `Symbol.for()` at `node` makes. */
  madeBy(node: TS.Node, fallbackName = 'key'): Key | undefined {
    if (ts.isStringLiteralLike(node)) return this.key(`string ${node.text}`, 'string', node.text);
    if (!ts.isCallExpression(node)) return undefined;
    const [description] = node.arguments;
    const type = description && this.m.checker.getTypeAtLocation(description);
    const name = type?.isStringLiteral() ? type.value : description?.getText();
    if (node.expression.getText() === 'Symbol')
      return this.key(node, 'symbol', name ?? fallbackName);
    return symbolName(node) && this.key(`symbol ${name}`, 'named symbol', name!);
  }

  /** The declaration of the value that `node` names, through destructuring and shorthands. */
  private declarationOf(node: TS.Node): TS.Node | undefined {
    const declaration = this.m.symbols.declarationOf(node);
    if (declaration && ts.isShorthandPropertyAssignment(declaration))
      return this.declarationOf(declaration.name);
    if (!declaration || !ts.isBindingElement(declaration)) return declaration;
    const { parent, propertyName = declaration.name } = declaration;
    const property = this.m.checker.getTypeAtLocation(parent).getProperty(propertyName.getText());
    return ts.isVariableDeclaration(parent.parent) ? property?.declarations?.[0] : declaration;
  }

  private identify(node: TS.Node, seen: TS.Node[] = []): Pick<KeyUse, 'key' | 'constant'> {
    const key = this.madeBy(node);
    const declaration = key ? undefined : this.declarationOf(node);
    if (!declaration || seen.includes(declaration)) return { key };
    if (ts.isClassLike(declaration)) return { key: this.ofClass(declaration) };
    if (!isConstant(declaration)) return { key: undefined };
    const value = unwrap(declaration.initializer);
    const made = this.madeBy(value, declaration.name.getText());
    if (!made) return this.identify(value, [...seen, declaration]);
    if (made.kind !== 'string' && !this.m.owns(declaration)) return { key: undefined };
    if (this.m.owns(declaration)) made.constants.add(declaration);
    return { key: made, constant: declaration };
  }

  /** Records that `node` is used as a key. It gives up on a symbol that it cannot trace. */
  use(node: TS.Expression | TS.EntityName, purpose: Purpose): KeyUse {
    const { checker, library } = this.m;
    const inner = ts.isQualifiedName(node) ? node : unwrap(node);
    const name = symbolName(inner);
    const isComputed = !!name && !checker.getTypeAtLocation(name).isStringLiteral();
    const { key, constant }: Partial<KeyUse> = isComputed ? {} : this.identify(inner);
    const type = checker.getTypeAtLocation(inner);
    const isText = key ? key.kind === 'string' : isComputed || isString(checker, type);
    const use = { ...purpose, node, key, constant, isString: isText };
    if (key?.kind === 'symbol' && !constant) giveUp('Keep this symbol in a constant.');
    if (key?.kind === 'class' && purpose.qualifier)
      giveUp('A class cannot be qualified by a name. Use a token, and token.qualified(name).');
    const isPrimitive = mayBe(checker, type, ts.TypeFlags.ESSymbolLike | ts.TypeFlags.StringLike);
    if (!key && !isText && isPrimitive && !library.valueTypeOf(type.getNonNullableType())) {
      const declaration = this.declarationOf(inner);
      if (!declaration || !ts.isParameter(declaration) || !declaration.type)
        giveUp('This key could not be traced to a constant of the project. Make it a Token.');
      if (!this.parameters.has(declaration)) this.parameters.set(declaration, use);
    }
    this.uses.push(use);
    key?.uses.push(use);
    return use;
  }
}
