import type ts from 'typescript';

type KnownNode =
  | ts.ArrayBindingPattern
  | ts.ArrayLiteralExpression
  | ts.ArrowFunction
  | ts.AsExpression
  | ts.AwaitExpression
  | ts.BinaryExpression
  | ts.BindingElement
  | ts.Block
  | ts.BreakStatement
  | ts.CallExpression
  | ts.CaseClause
  | ts.ClassDeclaration
  | ts.ClassExpression
  | ts.ClassStaticBlockDeclaration
  | ts.ComputedPropertyName
  | ts.ConditionalExpression
  | ts.ConstructorDeclaration
  | ts.ContinueStatement
  | ts.Decorator
  | ts.DeleteExpression
  | ts.DoStatement
  | ts.ElementAccessExpression
  | ts.EnumDeclaration
  | ts.ExportAssignment
  | ts.ExportDeclaration
  | ts.ExpressionStatement
  | ts.ExpressionWithTypeArguments
  | ts.ExternalModuleReference
  | ts.FalseLiteral
  | ts.ForInStatement
  | ts.ForOfStatement
  | ts.ForStatement
  | ts.FunctionDeclaration
  | ts.FunctionExpression
  | ts.GetAccessorDeclaration
  | ts.Identifier
  | ts.IfStatement
  | ts.ImportDeclaration
  | ts.ImportEqualsDeclaration
  | ts.ImportExpression
  | ts.InterfaceDeclaration
  | ts.JsxAttribute
  | ts.JsxClosingElement
  | ts.JsxOpeningElement
  | ts.JsxSelfClosingElement
  | ts.LabeledStatement
  | ts.MetaProperty
  | ts.MethodDeclaration
  | ts.ModuleBlock
  | ts.ModuleDeclaration
  | ts.NamedExports
  | ts.NamedImports
  | ts.NewExpression
  | ts.NonNullExpression
  | ts.NoSubstitutionTemplateLiteral
  | ts.NullLiteral
  | ts.NumericLiteral
  | ts.ObjectBindingPattern
  | ts.ObjectLiteralExpression
  | ts.OmittedExpression
  | ts.ParenthesizedExpression
  | ts.PostfixUnaryExpression
  | ts.PrefixUnaryExpression
  | ts.PrivateIdentifier
  | ts.PropertyAccessExpression
  | ts.PropertyAssignment
  | ts.PropertyDeclaration
  | ts.QualifiedName
  | ts.ReturnStatement
  | ts.SatisfiesExpression
  | ts.SetAccessorDeclaration
  | ts.ShorthandPropertyAssignment
  | ts.SpreadAssignment
  | ts.SpreadElement
  | ts.StringLiteral
  | ts.SuperExpression
  | ts.SwitchStatement
  | ts.TemplateExpression
  | ts.ThisExpression
  | ts.ThrowStatement
  | ts.TrueLiteral
  | ts.TryStatement
  | ts.TypeAliasDeclaration
  | ts.TypeAssertion
  | ts.TypeLiteralNode
  | ts.TypeOfExpression
  | ts.TypeQueryNode
  | ts.TypeReferenceNode
  | ts.VariableDeclaration
  | ts.VariableDeclarationList
  | ts.VariableStatement
  | ts.VoidExpression
  | ts.WhileStatement
  | ts.YieldExpression;

export type Kind = keyof typeof ts.SyntaxKind;
export type NodeOf<K extends Kind> = Extract<KnownNode, { kind: (typeof ts.SyntaxKind)[K] }>;

/** Tells nodes apart by the names of their kinds, since each compiler numbers them differently. */
export class Syntax {
  readonly #names: Kind[] = [];

  constructor(kinds: object) {
    for (const [name, kind] of Object.entries(kinds)) {
      if (typeof kind === 'number' && !/^(First|Last)/.test(name)) this.#names[kind] = name as Kind;
    }
  }

  nameOf(kind: ts.SyntaxKind): Kind {
    return this.#names[kind]!;
  }

  is<K extends Kind>(node: ts.Node | undefined, ...kinds: K[]): node is NodeOf<K> {
    return !!node && kinds.includes(this.#names[node.kind] as K);
  }

  has(node: ts.Node, ...modifiers: Kind[]): boolean {
    return modifiersOf(node).some(({ kind }) => modifiers.includes(this.nameOf(kind)));
  }

  decoratorsOf(node: ts.Node): ts.Expression[] {
    return modifiersOf(node).flatMap((each) => (this.is(each, 'Decorator') ? each.expression : []));
  }

  /** The name of a declaration, or of the variable or the property that `node` initialises. */
  declaredName(node: ts.Node): string | undefined {
    const { parent } = node;
    const isValue = this.is(parent, 'VariableDeclaration', 'PropertyAssignment');
    const name = (node as ts.ClassDeclaration).name ?? (isValue ? parent.name : undefined);
    return (name as ts.Identifier | undefined)?.text;
  }

  /** The expression inside any parentheses and type assertions. */
  unwrap(node: ts.Node): ts.Node {
    while (this.is(node, ...WRAPPERS)) node = node.expression;
    return node;
  }
}

const WRAPPERS = [
  'ParenthesizedExpression',
  'AsExpression',
  'SatisfiesExpression',
  'NonNullExpression',
  'TypeAssertionExpression',
  'ExpressionWithTypeArguments',
] as const;

function modifiersOf(node: ts.Node): readonly ts.Node[] {
  return (node as ts.ClassDeclaration).modifiers ?? [];
}

/** Visits `root` and what lies in it, without recursion. Returning false skips a node's children. */
export function walk(root: ts.Node, visit: (node: ts.Node) => boolean): void {
  const pending = [root];
  const add = (child: ts.Node): void => void pending.push(child);
  for (let node; (node = pending.pop());) if (visit(node)) node.forEachChild(add);
}
